package main

// studyCommands make and measure scenarios.
type studyCommands struct{}
