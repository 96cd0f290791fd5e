#!/usr/bin/env bash
# Opens Gazebo's window on the running world: window.sh PREFIX.
export CONDA_PREFIX=$1 PATH=$1/bin:$PATH
for script in "$1"/etc/conda/activate.d/*{gz,ogre,ruby,qt}*.sh; do
    [ -e "$script" ] && source "$script"
done
exec gz sim -g
