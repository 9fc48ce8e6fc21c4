package main

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/files/netfile"
	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/internal/files/units"
	"github.com/vnfplace/vnfplace/internal/study/topology"
	"github.com/vnfplace/vnfplace/internal/study/workload"
	"github.com/vnfplace/vnfplace/messages"
)

type generateCommand struct {
	Network     string            `default:"nobel-eu" help:"nobel-eu, nobel-germany, nobel-us, a substrate file, or a file that \"substrate import\" reads."`
	DCs         string            `name:"dcs" placeholder:"60%" help:"Draw new data centres: a count or a share of the nodes, by betweenness, or names. A file with capacities keeps its own without it."`
	Capacity    *int              `placeholder:"100" help:"Units of cpu that the new data centres share."`
	LinkPrice   *plainNumber      `placeholder:"0.01" help:"Draw new prices for the links, from half to 1.5 times this, for a Mbit/s."`
	Strategy    messages.Strategy `placeholder:"NAME" help:"Put a strategy in the policy: two-level, graded, cheapest or balanced."`
	Routing     messages.Routing  `placeholder:"NAME" help:"Put a routing in the policy: shortest or any."`
	Shape       workload.Shape    `default:"chain" enum:"chain,mobile-core,graph" help:"chain: the paper's three services. mobile-core: two user planes, a control plane and two databases. graph: a random one."`
	VNFs        *int              `name:"vnfs" placeholder:"5" help:"Number of VNFs in each request of --shape graph."`
	Load        *percentage       `placeholder:"80%" xor:"amount" help:"Demand of the requests, as a share of the whole capacity."`
	Requests    *int              `placeholder:"N" xor:"amount" help:"Number of requests, in place of --load."`
	Premium     percentage        `default:"50%" help:"Share of premium requests."`
	Preferences string            `default:"A" enum:"A,B,a,b" help:"A: 75% prefer cost, 25% cost and carbon. B: half cost, half carbon."`
	Sizes       string            `default:"unit" enum:"unit,mixed" help:"Demand of a VNF: unit is 1; mixed is 0.5, 1, 1.5 or 2."`
	Duration    string            `placeholder:"1s-10s" help:"Lifetime of a reservation, or a range to draw it from (default: until released)."`
	Seed        uint64            `default:"1" help:"The same seed and flags give the same output."`
	Stream      bool              `help:"Write only the requests, as JSON Lines."`
}

func (*generateCommand) Help() string {
	return `Examples:
  vnfplace generate --load 110% --sizes mixed | vnfplace solve -
  vnfplace generate --network nobel-germany --dcs 80% --premium 70% --preferences B > germany.json
  vnfplace generate --shape mobile-core --strategy cheapest --routing any --link-price 0.001 | vnfplace solve -
  vnfplace generate --network germany.json --stream --requests 500 --duration 1s-10s --seed 2 | vnfplace submit -`
}

const (
	defaultLoad = 0.8
	// These keep the output within the size of file that submit and solve take.
	maxStream, maxGraphVNFs = 100_000, 120_000
)

func (c *generateCommand) Run(a *app) error {
	scenario, err := c.scenario(a)
	if err != nil {
		return badInput(err)
	}
	out := bufio.NewWriter(a.stdout)
	if c.Stream {
		for i, lines := 0, json.NewEncoder(out); i < len(scenario.Requests) && err == nil; i++ {
			err = lines.Encode(&scenario.Requests[i])
		}
	} else {
		var text []byte
		if text, err = docfile.Format(scenario); err == nil {
			_, err = out.Write(text)
		}
	}
	if err = cmp.Or(err, out.Flush()); err == nil {
		fmt.Fprintln(a.stderr, "generated", countOf(len(scenario.Requests), "request"), "for", describeSubstrate(&scenario.Substrate))
	}
	return err
}

func (c *generateCommand) scenario(a *app) (scenario messages.Scenario, err error) {
	profile, err := c.profile()
	if err != nil {
		return scenario, err
	}
	if scenario, err = c.network(a); err != nil {
		return scenario, err
	}
	if scenario.Substrate, err = c.withDCs(a, scenario.Substrate); err != nil {
		return scenario, err
	}
	if err := c.setTerms(&scenario); err != nil {
		return scenario, err
	}
	generator, err := workload.NewGenerator(scenario.Substrate, profile, c.Seed)
	if err != nil {
		return scenario, err
	}

	load, limit := defaultLoad, messages.MaxBatchSize
	if c.Load != nil {
		load = float64(*c.Load)
	}
	if c.Stream {
		limit = maxStream
	}
	count := *cmp.Or(c.Requests, new(generator.CountAt(load)))
	switch {
	case load == 0:
		return scenario, errors.New("--load must be above 0")
	case count < 1 || count > limit:
		return scenario, fmt.Errorf("that makes %d requests; a scenario takes 1 to %d, and --stream up to %d", count, messages.MaxBatchSize, maxStream)
	case c.Shape != workload.ShapeChain && count*generator.VNFs() > maxGraphVNFs:
		return scenario, fmt.Errorf("that makes %d graphs; one file takes up to %d of this size", count, maxGraphVNFs/generator.VNFs())
	case c.Requests != nil:
		scenario.Requests = generator.Take(count)
	default:
		scenario.Requests = generator.AtLoad(load)
	}
	// A file's own policy may lack the two levels that the requests use.
	names := messages.NamesOf(&scenario.Substrate)
	for i := 0; i < count && err == nil; i++ {
		err = names.Check(&scenario.Requests[i], scenario.EffectivePolicy())
	}
	return scenario, textfile.Named(c.Network, err)
}

// setTerms puts in the link prices, the strategy and the routing of the flags.
func (c *generateCommand) setTerms(s *messages.Scenario) error {
	const highestMeanPrice = 1e6
	if c.Stream && (c.LinkPrice != nil || c.Strategy != "" || c.Routing != "") {
		return errors.New("--stream writes only requests, so it takes no --link-price, --strategy or --routing")
	}
	if c.LinkPrice != nil {
		if price := *c.LinkPrice; price < 0 || price > highestMeanPrice {
			return fmt.Errorf("--link-price must be from 0 to %d", int(highestMeanPrice))
		}
		s.Substrate = workload.WithLinkPrices(s.Substrate, float64(*c.LinkPrice), c.Seed)
	}
	if c.Strategy == "" && c.Routing == "" {
		return nil
	}
	s.Policy = cmp.Or(s.Policy, &messages.Policy{})
	s.Policy.Strategy, s.Policy.Routing = cmp.Or(c.Strategy, s.Policy.Strategy), cmp.Or(c.Routing, s.Policy.Routing)
	if err := s.Policy.Validate(); err != nil {
		return fmt.Errorf("--%w", err)
	}
	return nil
}

func (c *generateCommand) profile() (workload.Profile, error) {
	profile := workload.Profile{
		PremiumShare: float64(c.Premium), Preferences: workload.Setting(strings.ToUpper(c.Preferences)), MixedSizes: c.Sizes == "mixed",
		// A service decides each id once, so each seed and shape has ids of its own.
		IDPrefix: fmt.Sprintf("r%d-", c.Seed), Shape: c.Shape,
	}
	if c.Shape != workload.ShapeChain {
		profile.IDPrefix = fmt.Sprintf("%s%d-", c.Shape[:1], c.Seed)
	}
	if c.VNFs != nil {
		if profile.GraphVNFs = *c.VNFs; c.Shape != workload.ShapeGraph || *c.VNFs < 1 || *c.VNFs > messages.MaxChainLength {
			return profile, fmt.Errorf("--vnfs needs --shape graph, and must be from 1 to %d", messages.MaxChainLength)
		}
	}
	if c.Premium > 1 {
		return profile, errors.New("--premium must be from 0% to 100%")
	}
	if c.Duration == "" {
		return profile, nil
	}
	from, to, isRange := strings.Cut(c.Duration, "-")
	if !isRange {
		to = from
	}
	// In 1-10m, the unit serves both ends.
	unit := cmp.Or(strings.TrimLeft(strings.TrimSpace(to), "0123456789."), "s")
	profile.MinDurationS, profile.MaxDurationS = seconds(from, unit), seconds(to, unit)
	if profile.MinDurationS <= 0 || profile.MaxDurationS < profile.MinDurationS || profile.MaxDurationS > largestAmount {
		return profile, fmt.Errorf("--duration %q must be a time above 0 such as 30s, or a range such as 1s-10m", c.Duration)
	}
	return profile, nil
}

// seconds returns 0 for text that is no duration.
func seconds(text, unit string) float64 {
	if text = strings.TrimSpace(text); strings.Trim(text, "0123456789.") == "" {
		text += unit
	}
	amount, _ := units.Seconds.Read(text)
	return amount
}

// network returns what --network names, with its policy if it has one.
func (c *generateCommand) network(a *app) (messages.Scenario, error) {
	builtin, notBuiltin := topology.Builtin(c.Network)
	if notBuiltin == nil {
		return messages.Scenario{Substrate: builtin}, nil
	}
	name, data, err := textfile.Read(c.Network, a.stdin)
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("--network: no such file, and %w", notBuiltin)
	}
	if err != nil {
		return messages.Scenario{}, err
	}
	imported, guesses, err := netfile.Import(netfile.File{Name: name, Data: data}, netfile.Options{OnlyStatedDCs: true})
	if !errors.Is(err, netfile.ErrSubstrate) {
		printGuesses(a, guesses)
		return messages.Scenario{Substrate: imported}, err
	}
	file, err := docfile.Parse(name, data)
	if err != nil {
		return messages.Scenario{}, err
	}
	return file.Substrate()
}

func (c *generateCommand) withDCs(a *app, s messages.Substrate) (messages.Substrate, error) {
	hasOwn := slices.ContainsFunc(s.Nodes, func(n messages.Node) bool { return n.DC != nil })
	if hasOwn && c.DCs == "" {
		if c.Capacity != nil {
			return s, fmt.Errorf("%s has data centres of its own; --capacity needs --dcs, which draws new ones", c.Network)
		}
		return s, nil
	}
	dcs, err := topology.ChooseDCs(&s, c.DCs)
	if err != nil {
		return s, fmt.Errorf("--dcs: %w", err)
	}
	// Past 50 sites, the paper's 100 units would leave some too small for a VNF.
	capacity := *cmp.Or(c.Capacity, new(max(workload.PaperCapacity, 2*len(dcs))))
	if capacity < len(dcs) || capacity > largestAmount {
		return s, fmt.Errorf("--capacity must be from %d, a unit for each data centre, to %d", len(dcs), largestAmount)
	}
	if hasOwn {
		printGuesses(a, []string{"the file's data centres were replaced with new ones (--dcs)"})
	}
	return workload.Substrate(s, dcs, capacity, c.Seed), nil
}
