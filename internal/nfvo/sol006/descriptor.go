// Package sol006 writes a reservation as an ETSI GS NFV-SOL 006 network
// service descriptor.
package sol006

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/vnfplace/vnfplace/messages"
)

// A request names only the type of a VNF. These are the names that the VNF's
// own descriptor is taken to use.
const (
	defaultFlavour = "default-df"
	defaultLevel   = "default-instantiation-level"
	ingressPoint   = "in"
	egressPoint    = "out"
)

// Write writes the descriptor of a reservation as YAML: a virtual link for
// each hop, and one forwarding path through the VNFs in order.
func Write(w io.Writer, r *messages.Reservation) error {
	hops := len(r.VNFs) + 1
	if len(r.Routes) != hops || len(r.HopBandwidthMbps) != hops || len(r.HopLatencyMS) != hops {
		return fmt.Errorf("the reservation of %q lacks the route, bandwidth or latency of some of its %d hops", r.RequestID, hops)
	}
	encoder := yaml.NewEncoder(w)
	encoder.SetIndent(2)
	if err := encoder.Encode(document{catalogue{[]nsd{describe(r)}}}); err != nil {
		return err
	}
	return encoder.Close()
}

func describe(r *messages.Reservation) nsd {
	id := "vnfplace-" + r.RequestID
	d := nsd{
		ID:           id,
		Name:         r.RequestID,
		Designer:     "vnfplace",
		Version:      "1.0",
		InvariantID:  id,
		AccessPoints: []accessPoint{{"source", hopID(0)}, {"destination", hopID(len(r.VNFs))}},
	}
	df := flavour{ID: defaultFlavour, Levels: []level{{ID: defaultLevel}}}
	for hop := range r.Routes {
		rate := bitrate{uint64(roundUp(r.HopBandwidthMbps[hop]))}
		d.Links = append(d.Links, describeHop(r, hop))
		df.LinkProfiles = append(df.LinkProfiles, linkProfile{hopID(hop), hopID(hop), defaultFlavour, rate, rate})
	}
	graph := forwardingGraph{ID: "chain", Paths: []forwardingPath{{ID: "source-to-destination"}}}
	for i, vnf := range r.VNFs {
		profile := describeVNF(i, vnf)
		if !slices.Contains(d.VNFDs, profile.VNFD) {
			d.VNFDs = append(d.VNFDs, profile.VNFD)
		}
		df.VNFProfiles = append(df.VNFProfiles, profile)
		df.Levels[0].VNFs = append(df.Levels[0].VNFs, levelVNF{profile.ID, 1})
		graph.VNFProfiles = append(graph.VNFProfiles, profile.ID)
		graph.Paths[0].Positions = append(graph.Paths[0].Positions, position{
			// The model's lists are unordered, so the ids must sort into the chain's order.
			ID:       fmt.Sprintf("position-%02d", i+1),
			Profiles: []pointProfile{{profile.ID, []pointElement{{"1", ingressPoint}, {"2", egressPoint}}}},
		})
	}
	d.Graphs, d.Flavours = []forwardingGraph{graph}, []flavour{df}
	return d
}

func describeHop(r *messages.Reservation, hop int) link {
	latency := uint32(min(roundUp(r.HopLatencyMS[hop]), math.MaxUint32))
	return link{
		ID: hopID(hop),
		// The model has no field for a route or a site, and only whole numbers.
		Description: fmt.Sprintf("%s, %s Mbps, %s ms", strings.Join(r.Routes[hop], " > "),
			messages.ToFixed(r.HopBandwidthMbps[hop]), messages.ToFixed(r.HopLatencyMS[hop])),
		Connectivity: connectivityType{[]string{"ipv4"}, "line"},
		// The model insists on a variation, which a reservation does not hold
		// for each hop. A delay cannot vary by more than its maximum.
		Flavours: []linkFlavour{{defaultFlavour, qos{LatencyMS: latency, DelayVariationMS: latency}}},
	}
}

// describeVNF numbers profiles from 1, as the OSM hand-off numbers members.
func describeVNF(i int, vnf messages.PlacedVNF) vnfProfile {
	id := strconv.Itoa(i + 1)
	return vnfProfile{
		ID:      id,
		VNFD:    cmp.Or(vnf.Type, "vnf-"+id),
		Flavour: defaultFlavour,
		Level:   defaultLevel,
		Connections: []connection{
			{hopID(i), []constituentPoint{{id, ingressPoint}}},
			{hopID(i + 1), []constituentPoint{{id, egressPoint}}},
		},
	}
}

func hopID(hop int) string { return "hop-" + strconv.Itoa(hop) }

// roundUp goes through fixed point, so that a float's last bit adds no unit.
func roundUp(amount float64) float64 { return math.Ceil(messages.ToFixed(amount).Float()) }
