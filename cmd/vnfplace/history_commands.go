package main

// historyCommands read the ledger's past.
type historyCommands struct{}
