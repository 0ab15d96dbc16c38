# Completion of corun for bash. The build appends the entries of this table, whose keys are:
#   "corun kernel/commands"          its subcommands
#   "corun kernel/operands"          the words that its operands may be
#   "corun kernel/options"           its options
#   "corun kernel build/--kernel"    the values of an option that takes one
# Where no word fits, bash completes file names.
# shellcheck shell=bash
declare -gA _corun_table=()

_corun() {
    local path=corun typed=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]}
    local next=1 choices
    COMPREPLY=()
    [[ " ${COMP_WORDS[*]:0:COMP_CWORD} " != *" -- "* ]] || return 0
    while ((next < COMP_CWORD)) &&
        [[ " ${_corun_table[$path/commands]} " == *" ${COMP_WORDS[next]} "* ]]; do
        path+=" ${COMP_WORDS[next]}"
        next=$((next + 1))
    done
    # bash splits --option=value into three words.
    if [[ $typed == = ]]; then
        typed=
    elif [[ $before == = ]]; then
        before=${COMP_WORDS[COMP_CWORD - 2]}
    fi
    if [[ $before == --* && ${_corun_table[$path/$before]+known} ]]; then
        choices=${_corun_table[$path/$before]}
    elif [[ $typed == -* ]]; then
        choices=${_corun_table[$path/options]}
    else
        choices=${_corun_table[$path/operands]}
        ((next < COMP_CWORD)) || choices+=" ${_corun_table[$path/commands]}"
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$typed")
}

complete -o default -F _corun corun
