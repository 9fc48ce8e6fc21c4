package main

// studyCommands make and measure scenarios.
type studyCommands struct {
	Generate generateCommand `cmd:"" help:"Write a seeded scenario or stream of requests."`
	Evaluate evaluateCommand `cmd:"" help:"Run the paper's experiments again, and write a report."`
}
