package main

// solveCommands need no broker.
type solveCommands struct {
	Solve solveCommand `cmd:"" help:"Place one batch from a scenario file, with no broker."`
}
