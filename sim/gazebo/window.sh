#!/usr/bin/env bash
# Opens Gazebo's window on the running world, and follows the aircraft: window.sh PREFIX.
export CONDA_PREFIX=$1 PATH=$1/bin:$PATH
for script in "$1"/etc/conda/activate.d/*{gz,ogre,ruby,qt}*.sh; do
    [ -e "$script" ] && source "$script"
done

(
    # The camera's service appears once the scene has loaded.
    while sleep 1; do
        kill -0 $$ 2>/dev/null || exit
        gz service --service /gui/follow --reqtype gz.msgs.StringMsg --reptype gz.msgs.Boolean --timeout 2000 \
            --req 'data: "aircraft"' 2>/dev/null | grep -q true && break
    done
    # By default the camera follows too softly to keep up.
    gz topic --topic /gui/track --msgtype gz.msgs.CameraTrack --pub 'track_mode: FOLLOW, follow_target: {name: "aircraft"},
        follow_offset: {x: -6, y: 1.5, z: 1.5}, follow_pgain: 1, track_pgain: 1'
) &
exec gz sim -g
