# Bash completion for ddp-host. Commands, options and their choices come from its own help.
_ddp_host() {
  local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} commands command=()
  local choices choice
  [[ $word == = ]] && word=
  [[ $before == = ]] && before=${COMP_WORDS[COMP_CWORD - 2]}
  commands=$("$1" --help | sed -nE 's/^  ([a-z]+)  .*/\1/p')
  grep -qxF -- "${COMP_WORDS[1]}" <<<"$commands" && command=("${COMP_WORDS[1]}")
  if [[ $before == --plugin ]]; then
    choices=$("$1" list 2>/dev/null | sed -nE 's/^ *([A-Za-z0-9_-]+)  .*/\1/p')
  elif [[ $word == -* ]]; then
    choices=$("$1" "${command[@]}" --help | sed -nE 's/^  (--[a-z-]+).*/\1/p')
  elif ((COMP_CWORD == 1)); then
    choices="solve $commands"
  elif [[ $before =~ ^--[a-z-]+$ ]]; then
    choices=$("$1" "${command[@]}" --help | sed -nE "s/^  $before=([a-z_|]+) .*/\1/p" | tr '|' ' ')
  fi
  COMPREPLY=()
  for choice in $choices; do
    [[ $choice == "$word"* ]] && COMPREPLY+=("$choice")
  done
}
complete -o default -F _ddp_host ddp-host
