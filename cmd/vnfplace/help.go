package main

import "github.com/alecthomas/kong"

// selfCommands are about the program itself.
type selfCommands struct {
	Help       helpCommand       `cmd:"" help:"Show the flags and examples of a command."`
	Completion completionCommand `cmd:"" help:"Print the completion script of a shell."`
	Complete   completeCommand   `cmd:"" name:"__complete" hidden:"" passthrough:""`
	Version    versionCommand    `cmd:"" help:"Print the version."`
}

type helpCommand struct {
	Command []string `arg:"" optional:"" help:"Its words, such as: substrate put."`
}

func (*helpCommand) Help() string {
	return `Example:

	vnfplace help substrate put`
}

func (c *helpCommand) Run(parsed *kong.Context) error {
	asked, err := kong.Trace(parsed.Kong, c.Command)
	if err != nil {
		return err
	}
	if asked.Error != nil {
		return badInput(asked.Error)
	}
	return asked.PrintUsage(false)
}
