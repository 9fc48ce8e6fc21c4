package main

// serviceCommands run and use the service.
type serviceCommands struct{}
