package main

import (
	"io"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

// completionScripts hand the words up to the cursor to completeCommand, so they
// never go out of date. Where it offers nothing, they offer files.
var completionScripts = map[string]string{
	"bash": `_vnfplace() {
	local IFS=$'\n'
	COMPREPLY=($("$1" __complete "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null))
}
complete -o default -F _vnfplace vnfplace
`,
	"zsh": `#compdef vnfplace
_vnfplace() {
	local -a offers
	offers=(${(f)"$(${(Q)words[1]} __complete "${(@)words[2,CURRENT]}" 2>/dev/null)"})
	if (( $#offers )); then compadd -a offers; else _files; fi
}
if [[ $funcstack[1] == _vnfplace ]]; then _vnfplace; else compdef _vnfplace vnfplace; fi
`,
	"fish": `function __vnfplace_offers
	set -l words (commandline -opc)
	set -l current (commandline -ct)
	$words[1] __complete $words[2..-1] "$current" 2>/dev/null
end
complete -c vnfplace -f -n 'count (__vnfplace_offers) >/dev/null' -a '(__vnfplace_offers)'
`,
}

type completionCommand struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"bash, zsh or fish."`
}

func (*completionCommand) Help() string {
	return `It completes commands, flags and their choices, and never connects to a server. Put one of these in the shell's start-up file:

	eval "$(vnfplace completion bash)"
	eval "$(vnfplace completion zsh)"    # after compinit
	vnfplace completion fish | source`
}

func (c *completionCommand) Run(a *app) error {
	_, err := io.WriteString(a.stdout, completionScripts[c.Shell])
	return err
}

// completeCommand prints what may stand for the last of its words, one a line.
type completeCommand struct {
	Words []string `arg:"" optional:""`
}

func (c *completeCommand) Run(a *app, parsed *kong.Context) error {
	if len(c.Words) == 0 {
		return nil
	}
	at, typed := position{command: parsed.Model.Node}, c.Words[len(c.Words)-1]
	for _, word := range c.Words[:len(c.Words)-1] {
		at.pass(word)
	}
	lead := ""
	if name, value, joined := strings.Cut(typed, "="); joined {
		// Bash makes a word of the equals sign, and the other shells do not.
		if typed = value; name != "" {
			at.pass(name)
			lead = name + "="
		}
	}
	var lines strings.Builder
	for _, offer := range at.offers(strings.HasPrefix(typed, "-")) {
		if strings.HasPrefix(offer, typed) {
			lines.WriteString(lead + offer + "\n")
		}
	}
	_, err := io.WriteString(a.stdout, lines.String())
	return err
}

// position is how far a command line has come.
type position struct {
	command *kong.Node
	// valueOf is the flag whose value comes next, if any.
	valueOf *kong.Flag
}

func (p *position) flags() []*kong.Flag { return slices.Concat(p.command.AllFlags(true)...) }

func (p *position) pass(word string) {
	switch {
	case word == "=":
	case p.valueOf != nil:
		p.valueOf = nil
	case word == "help" && p.command.Parent == nil: // Its arguments are commands.
	default:
		for _, flag := range p.flags() {
			if word == "--"+flag.Name && !flag.IsBool() {
				p.valueOf = flag
			}
		}
		if i := slices.IndexFunc(p.command.Children, func(child *kong.Node) bool { return child.Name == word }); i >= 0 {
			p.command = p.command.Children[i]
		}
	}
}

func (p *position) offers(ofFlags bool) (offers []string) {
	choices := func(v *kong.Value) []string {
		return slices.DeleteFunc(v.EnumSlice(), func(s string) bool { return s == "" })
	}
	switch {
	case p.valueOf != nil:
		return choices(p.valueOf.Value)
	case ofFlags:
		for _, flag := range p.flags() {
			offers = append(offers, "--"+flag.Name)
		}
	case len(p.command.Positional) > 0:
		return choices(p.command.Positional[0])
	default:
		for _, child := range p.command.Children {
			if !child.Hidden {
				offers = append(offers, child.Name)
			}
		}
	}
	return offers
}
