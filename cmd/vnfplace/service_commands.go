package main

// serviceCommands run and use the service.
type serviceCommands struct {
	Demo         demoCommand         `cmd:"" help:"Run the whole pipeline on a built-in network."`
	Serve        serveCommand        `cmd:"" help:"Run NATS, a coordinator, workers and the portal."`
	Coordinator  coordinatorCommand  `cmd:"" help:"Run one coordinator, which puts requests into batches."`
	Worker       workerCommand       `cmd:"" help:"Run one worker, which solves and commits batches."`
	Substrate    substrateCommand    `cmd:"" help:"Store, edit, show or import the network."`
	Submit       submitCommand       `cmd:"" help:"Send requests."`
	Plan         planCommand         `cmd:"" help:"Show what submit would decide now, and book nothing."`
	Reservations reservationsCommand `cmd:"" help:"List the live reservations."`
	Show         showCommand         `cmd:"" help:"Show how far a request has come, with its decision and events."`
	Renew        renewCommand        `cmd:"" help:"Give a live reservation a new duration."`
	Move         moveCommand         `cmd:"" help:"Move live reservations to the best place now."`
	Release      releaseCommand      `cmd:"" help:"Give back what requests hold."`
	Resilience   resilienceCommand   `cmd:"" help:"Show what the loss of each site and link would do."`
	Decisions    decisionsCommand    `cmd:"" help:"Print the stored decisions."`
	Status       statusCommand       `cmd:"" help:"Show the backlog, the workers and the use."`
}
