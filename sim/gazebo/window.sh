#!/usr/bin/env bash
# Opens Gazebo's window on the running world, and follows the aircraft: window.sh PREFIX.
export CONDA_PREFIX=$1 PATH=$1/bin:$PATH
for script in "$1"/etc/conda/activate.d/*{gz,ogre,ruby,qt}*.sh; do
    [ -e "$script" ] && source "$script"
done

(
    # The camera's service appears once the scene has loaded.
    while kill -0 $$ 2>/dev/null && sleep 1; do
        gz service --service /gui/follow --reqtype gz.msgs.StringMsg --reptype gz.msgs.Boolean --timeout 2000 \
            --req 'data: "aircraft"' 2>/dev/null | grep -q true && break
    done
) &
exec gz sim -g
