package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/files/netfile"
	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/internal/files/units"
	"github.com/vnfplace/vnfplace/internal/service/edit"
	"github.com/vnfplace/vnfplace/internal/study/workload"
	"github.com/vnfplace/vnfplace/messages"
)

type importCommand struct {
	File      string        `arg:"" help:"GraphML, GML, SNDlib, node-link JSON or YAML, a CSV of links, or a latency matrix; - is standard input."`
	Nodes     string        `placeholder:"FILE" help:"A CSV of the nodes, with their coordinates, capacities, prices or labels."`
	Map       []string      `placeholder:"ATTRIBUTE=FIELD" help:"Read an attribute or a column as a field: weight=latency_ms, slots=capacity.cpu. ATTRIBUTE= leaves it out."`
	DCs       string        `name:"dcs" placeholder:"60%" help:"Data centres: a count or a share of the nodes, by betweenness, or names with commas (default: the nodes with a stated capacity, or else 60%)."`
	Capacity  string        `placeholder:"cpu=100" help:"Capacity of each data centre, in place of the file's: an amount of cpu, or RESOURCE=AMOUNT with commas."`
	Price     *plainNumber  `placeholder:"1" help:"Price of a unit at each data centre, in place of the file's."`
	Bandwidth *mbps         `placeholder:"10Gbps" help:"Bandwidth of the links for which the file gives none; a bare number is Mbit/s (default: 10Gbps, within the range of the known ones)."`
	Latency   *milliseconds `placeholder:"5ms" help:"Latency of the links of unknown length; a bare number is ms (default: estimated)."`
}

func (*importCommand) Help() string {
	return `The substrate goes to standard output. Every guess, and every attribute that was not used, goes to standard error.

Examples:
  vnfplace substrate import Geant2012.graphml --dcs 11 > geant.json
  vnfplace substrate import links.csv --nodes nodes.csv --map weight=latency_ms
  vnfplace substrate import nobel-eu.txt --dcs Paris,Berlin --capacity cpu=64,memory_gb=256
  vnfplace substrate import Cogentco.gml --dcs 10% --price 0.8 | vnfplace substrate put -`
}

func (c *importCommand) Run(a *app) error {
	substrate, err := c.substrate(a)
	if err != nil {
		return badInput(err)
	}
	text, err := docfile.Format(substrate)
	if err != nil {
		return err
	}
	_, err = a.stdout.Write(text)
	return err
}

func (c *importCommand) substrate(a *app) (s messages.Substrate, err error) {
	options, err := c.options()
	if err != nil {
		return s, err
	}
	var file netfile.File
	if file.Name, file.Data, err = textfile.Read(c.File, a.stdin); err != nil {
		return s, err
	}
	if c.Nodes != "" {
		options.Nodes = &netfile.File{}
		if options.Nodes.Name, options.Nodes.Data, err = textfile.Read(c.Nodes, a.stdin); err != nil {
			return s, err
		}
	}
	s, guesses, err := netfile.Import(file, options)
	if err != nil {
		return s, err
	}
	printGuesses(a, guesses)
	fmt.Fprintln(a.stderr, "imported", describeSubstrate(&s))
	return s, nil
}

func (c *importCommand) options() (o netfile.Options, err error) {
	o = netfile.Options{DCs: c.DCs, Price: (*float64)(c.Price), BandwidthMbps: (*float64)(c.Bandwidth), LatencyMS: (*float64)(c.Latency)}
	if c.File == "-" && c.Nodes == "-" {
		return o, errors.New("only one of the file and --nodes can be standard input")
	}
	if o.Map, err = edit.Pairs(c.Map); err != nil {
		return o, fmt.Errorf("--map: %w", err)
	}
	if c.Capacity != "" {
		if o.Capacity, err = parseCapacity(c.Capacity); err != nil {
			return o, err
		}
	}
	if c.Bandwidth != nil && !(*c.Bandwidth >= 1e-6 && *c.Bandwidth <= largestAmount) {
		return o, fmt.Errorf("--bandwidth must be above 0 and at most %d Mbit/s, not %v", largestAmount, *c.Bandwidth)
	}
	return o, errors.Join(checkAmountFlag("--price", o.Price), checkAmountFlag("--latency", o.LatencyMS))
}

func parseCapacity(list string) (map[string]float64, error) {
	capacity := map[string]float64{}
	for entry := range strings.SplitSeq(list, ",") {
		resource, text, named := strings.Cut(entry, "=")
		if !named {
			resource, text = workload.Resource, entry
		}
		resource = docfile.Clean(resource)
		if _, repeated := capacity[resource]; repeated || resource == "" || !named && entry != list {
			return nil, fmt.Errorf("--capacity %q must be one amount, or name each resource once, as in cpu=20,memory_gb=64; write decimals with a point", list)
		}
		amount, err := units.OfResource(resource).Read(text)
		if err != nil {
			return nil, fmt.Errorf("--capacity: %s %w", printable(resource), err)
		}
		if err := checkAmountFlag("--capacity", &amount); err != nil {
			return nil, err
		}
		capacity[resource] = amount
	}
	return capacity, nil
}

// largestAmount is that which documents may hold.
const largestAmount = 1_000_000_000

func checkAmountFlag(flag string, amount *float64) error {
	if amount != nil && !(*amount >= 0 && *amount <= largestAmount) {
		return fmt.Errorf("%s must be from 0 to %d, not %v", flag, largestAmount, *amount)
	}
	return nil
}

func printGuesses(a *app, guesses []string) {
	for _, guess := range guesses {
		fmt.Fprintln(a.stderr, "note:", printable(guess))
	}
}

func describeSubstrate(s *messages.Substrate) string {
	dcs := 0
	for _, node := range s.Nodes {
		if node.DC != nil {
			dcs++
		}
	}
	return countOf(len(s.Nodes), "node") + ", " + countOf(len(s.Links), "link") + " and " + countOf(dcs, "data centre")
}
