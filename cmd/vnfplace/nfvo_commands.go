package main

// nfvoCommands hand reservations to an orchestrator.
type nfvoCommands struct{}
