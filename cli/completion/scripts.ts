// Each script asks `sluice __complete` at every Tab, so one that was saved never goes out of date.
import type { Shell } from "./command.ts";

const bash = `_sluice() {
  local line=\${COMP_LINE:0:COMP_POINT} words choice
  # COMP_WORDS is split at = and : as well.
  read -ra words <<<"$line"
  [[ $line == *' ' ]] && words+=('')
  local word=\${words[\${#words[@]} - 1]#--*=}
  local before=\${word%"$2"}
  COMPREPLY=()
  while IFS=$'\\t' read -r choice _; do
    case $choice in
      :0) compopt -o default 2>/dev/null ;;
      :*) ;;
      *) COMPREPLY+=("\${choice#"$before"}") ;;
    esac
  done < <("$1" __complete "\${words[@]:1}" </dev/null 2>/dev/null)
}
complete -F _sluice sluice kubectl-sluice
`;

const zsh = `#compdef sluice kubectl-sluice
_sluice() {
  local -a lines choices
  lines=("\${(@f)$("\${words[1]}" __complete "\${(@Q)words[2,CURRENT]}" </dev/null 2>/dev/null)}")
  compset -P '--*='
  if [[ \${lines[-1]} == :0 ]]; then
    _files
  else
    choices=("\${(@)\${(@)lines[1,-2]//:/\\\\:}/$'\\t'/:}")
    _describe sluice choices
  fi
}
if [[ \${funcstack[1]} == _sluice ]]; then _sluice; else compdef _sluice sluice kubectl-sluice; fi
`;

const fish = `function __sluice_complete
    set -l words (commandline -opc)
    set -l word (commandline -ct)
    set -l flag (string match -r -- '^--[^=]*=' "$word")
    set -l lines ($words[1] __complete $words[2..] "$word" </dev/null 2>/dev/null)
    if test "$lines[-1]" = :0
        set lines (__fish_complete_path (string replace -r -- '^--[^=]*=' '' "$word"))
    else
        set -e lines[-1]
    end
    for line in $lines
        printf '%s\\n' "$flag$line"
    end
end
complete -c sluice -f -a '(__sluice_complete)'
complete -c kubectl-sluice -w sluice
`;

export const SCRIPTS: Record<Shell, string> = { bash, zsh, fish };
