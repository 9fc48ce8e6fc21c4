package main

// serviceCommands run and use the service.
type serviceCommands struct {
	Version versionCommand `cmd:"" help:"Print the version."`
}
