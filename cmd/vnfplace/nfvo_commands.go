package main

// nfvoCommands hand reservations to an orchestrator.
type nfvoCommands struct {
	NFVO struct {
		OSM        osmCommand        `cmd:"" name:"osm" help:"Deploy each reservation in ETSI OSM, follow its moves, and remove it when it ends."`
		Descriptor descriptorCommand `cmd:"" help:"Print the ETSI SOL006 descriptor of an accepted request."`
	} `cmd:"" name:"nfvo" help:"Hand reservations to an NFV orchestrator."`
}
