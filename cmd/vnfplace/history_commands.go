package main

// historyCommands read the ledger's past.
type historyCommands struct {
	Audit  auditCommand  `cmd:"" help:"Check the ledger and the snapshot, and look for lost requests."`
	Replay replayCommand `cmd:"" help:"Run the stored requests again, as they were or with a change."`
}
