package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/files/netfile"
	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/internal/study/topology"
	"github.com/vnfplace/vnfplace/internal/study/workload"
	"github.com/vnfplace/vnfplace/messages"
)

type importCommand struct {
	File      string   `arg:"" help:"GraphML, GML, SNDlib native or XML, or NetworkX node-link JSON; - is standard input."`
	DCs       string   `name:"dcs" placeholder:"60%" help:"Data centres: a count or a share of the nodes, by betweenness, or names with commas."`
	Capacity  string   `placeholder:"cpu=100" help:"Capacity of each data centre: an amount of cpu, or RESOURCE=AMOUNT with commas."`
	Price     *float64 `placeholder:"1" help:"Price of a unit at each data centre."`
	Bandwidth float64  `default:"10000" help:"Mbit/s of the links for which the file gives none."`
	Latency   *float64 `placeholder:"MS" help:"Latency of the links of unknown length (default: estimated)."`
}

func (*importCommand) Help() string {
	return `The substrate goes to standard output, and every guess to standard error.

Examples:
  vnfplace substrate import Geant2012.graphml --dcs 11 > geant.json
  vnfplace substrate import nobel-eu.txt --dcs Paris,Berlin --capacity cpu=64,memory_gb=256
  vnfplace substrate import Cogentco.gml --dcs 10% --price 0.8 | vnfplace substrate put -`
}

const (
	importCapacity = 100
	importPrice    = 1.0
)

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
	site, notes, err := c.site()
	if err != nil {
		return s, err
	}
	if !(c.Bandwidth >= 1e-6 && c.Bandwidth <= largestAmount) {
		return s, fmt.Errorf("--bandwidth must be above 0 and at most %d, not %v", largestAmount, c.Bandwidth)
	}
	if err = checkAmountFlag("--latency", c.Latency); err != nil {
		return s, err
	}
	name, data, err := textfile.Read(c.File, a.stdin)
	if err != nil {
		return s, err
	}
	s, guesses, err := netfile.Import(name, data, netfile.Defaults{BandwidthMbps: c.Bandwidth, LatencyMS: c.Latency})
	if err != nil {
		return s, err
	}
	dcs, err := chooseDCs(&s, c.DCs)
	if err != nil {
		return s, err
	}
	if c.DCs == "" {
		guesses = append(guesses, fmt.Sprintf("data centres were put at the %d of %d nodes with the highest betweenness (--dcs)", len(dcs), len(s.Nodes)))
	}
	for i := range s.Nodes {
		if slices.Contains(dcs, s.Nodes[i].ID) {
			s.Nodes[i].DC = site
		}
	}
	if err = s.Validate(); err != nil {
		return s, err
	}
	printGuesses(a, append(guesses, notes...))
	fmt.Fprintln(a.stderr, "imported", describeSubstrate(&s))
	return s, nil
}

// site returns the data centre that the flags describe, and what they left open.
func (c *importCommand) site() (dc *messages.DataCentre, notes []string, err error) {
	dc = &messages.DataCentre{Capacity: map[string]float64{workload.Resource: importCapacity}, Price: importPrice}
	if c.Capacity == "" {
		notes = append(notes, fmt.Sprintf("each data centre was given a capacity of %d %s (--capacity)", importCapacity, workload.Resource))
	} else if dc.Capacity, err = parseCapacity(c.Capacity); err != nil {
		return nil, nil, err
	}
	if c.Price == nil {
		notes = append(notes, fmt.Sprintf("each data centre was given a price of %v (--price)", importPrice))
	} else {
		dc.Price = *c.Price
	}
	return dc, notes, checkAmountFlag("--price", c.Price)
}

func parseCapacity(list string) (map[string]float64, error) {
	capacity := map[string]float64{}
	for entry := range strings.SplitSeq(list, ",") {
		resource, text, named := strings.Cut(entry, "=")
		if !named {
			resource, text = workload.Resource, entry
		}
		resource = docfile.Clean(resource)
		amount, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		if _, repeated := capacity[resource]; err != nil || repeated || resource == "" || !named && entry != list {
			return nil, fmt.Errorf("--capacity %q must be one amount, or name each resource once, as in cpu=20,memory_gb=64", list)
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

// chooseDCs reads --dcs. Without it, the paper's 60 % of the nodes are chosen.
func chooseDCs(s *messages.Substrate, choice string) ([]string, error) {
	if choice == "" {
		choice = strconv.Itoa(min(int(math.Round(0.6*float64(len(s.Nodes)))), messages.MaxDataCentres))
	}
	dcs, err := topology.ChooseDCs(s, choice)
	if err != nil {
		return nil, errors.New("--dcs: " + err.Error())
	}
	return dcs, nil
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
