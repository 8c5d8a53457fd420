# shellcheck shell=bash
# Bash completion for taskleap. It asks the program itself for commands, options and settings.

# The names in the help of option $3 of command $2, between its colon and the next ; or (.
_taskleap_choices() {
    "$1" "$2" --help | tr -s ' \n' ' ' | sed -nE "s/.* $3 [A-Z|]+ [^:]*: ([^;(]*).*/\1/p" | tr -d ,
}

_taskleap_words() {
    local program=$1 command=$2 previous=$3 current=$4
    case $previous in
    --arch | --backend | --sampling) _taskleap_choices "$program" "$command" "$previous" ;;
    --check-against | --reference) _taskleap_choices "$program" sim --backend ;;
    machines) _taskleap_choices "$program" sim --arch ;;
    --clustering) echo dbscan kmeans type ;;
    --model) echo on off ;;
    --set | --vary)
        "$program" machines high-perf |
            awk -F '[][ ]' '/^\[/ { section = $2 } /=/ { print section "." $1 "=" }'
        ;;
    esac
    if [[ $current == -* ]]; then
        "$program" "$command" --help | sed -nE 's/^  (-[^ ,]+)(, (-[^ ]+))?.*/\1 \3/p'
    fi
}

_taskleap() {
    local program=${1/#\~/$HOME} current=$2 previous=$3 words i
    COMPREPLY=()
    for ((i = 2; i < COMP_CWORD; i++)); do
        if [[ ${COMP_WORDS[i]} == -- ]]; then # the rest is the user's own command
            if ((i + 1 == COMP_CWORD)); then
                mapfile -t COMPREPLY < <(compgen -c -- "$current")
            fi
            return
        fi
    done
    if ((COMP_CWORD == 1)) || [[ $previous == help ]]; then
        words="--help --version $("$program" --help | sed -nE '/^Commands:/,/^$/s/^  ([a-z]+).*/\1/p')"
    else
        words=$(_taskleap_words "$program" "${COMP_WORDS[1]}" "$previous" "$current" 2>/dev/null)
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
    if [[ ${COMPREPLY[0]:-} == *= ]]; then
        compopt -o nospace 2>/dev/null || true
    fi
}

complete -o default -F _taskleap taskleap
