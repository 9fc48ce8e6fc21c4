package main

// solveCommands need no broker.
type solveCommands struct{}
