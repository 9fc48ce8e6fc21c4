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
// own descriptor is taken to use; the two points are those of a chain.
const (
	defaultFlavour = "default-df"
	defaultLevel   = "default-instantiation-level"
	ingressPoint   = "in"
	egressPoint    = "out"
)

// Write writes the descriptor of a reservation as YAML: a virtual link for
// each hop and, for a chain, one forwarding path through the VNFs in order.
func Write(w io.Writer, r *messages.Reservation) error {
	hops := hopsOf(r)
	if n := len(hops); len(r.Routes) != n || len(r.HopBandwidthMbps) != n || len(r.HopLatencyMS) != n || len(r.HopReturnMbps) != n && len(r.HopReturnMbps) > 0 {
		return fmt.Errorf("the reservation of %q lacks the route, bandwidth or latency of some of its %d hops", r.RequestID, n)
	}
	encoder := yaml.NewEncoder(w)
	encoder.SetIndent(2)
	if err := encoder.Encode(document{catalogue{[]nsd{describe(r, hops)}}}); err != nil {
		return err
	}
	return encoder.Close()
}

// end is a connection point of a VNF, or an access point of the service.
type end struct {
	// vnf is a position, and negative for an access point.
	vnf   int
	point string
}

func isGraph(r *messages.Reservation) bool { return r.Source == "" && len(r.Links) == len(r.Routes) }

// hopsOf returns what each hop joins. A point attaches to one virtual link, so
// in a graph each link has points of its own.
func hopsOf(r *messages.Reservation) (hops [][2]end) {
	if !isGraph(r) {
		from := end{-1, "source"}
		for i := range r.VNFs {
			hops, from = append(hops, [2]end{from, {i, ingressPoint}}), end{i, egressPoint}
		}
		return append(hops, [2]end{from, {-1, "destination"}})
	}
	for hop, l := range r.Links {
		at := func(name, point string) end {
			vnf := slices.IndexFunc(r.VNFs, func(v messages.PlacedVNF) bool { return v.Name == name })
			if vnf < 0 {
				point = name + "." + hopID(hop)
			}
			return end{vnf, point}
		}
		hops = append(hops, [2]end{at(l.From, "to-"+l.To), at(l.To, "from-"+l.From)})
	}
	return hops
}

func describe(r *messages.Reservation, hops [][2]end) nsd {
	id := "vnfplace-" + r.RequestID
	d := nsd{ID: id, Name: r.RequestID, Designer: "vnfplace", Version: "1.0", InvariantID: id}
	df := flavour{ID: defaultFlavour, Levels: []level{{ID: defaultLevel}}}
	for i, vnf := range r.VNFs {
		// Profiles are numbered from 1, as the OSM hand-off numbers members.
		id := strconv.Itoa(i + 1)
		profile := vnfProfile{ID: id, VNFD: cmp.Or(vnf.Type, vnf.Name, "vnf-"+id), Flavour: defaultFlavour, Level: defaultLevel}
		if !slices.Contains(d.VNFDs, profile.VNFD) {
			d.VNFDs = append(d.VNFDs, profile.VNFD)
		}
		df.VNFProfiles = append(df.VNFProfiles, profile)
		df.Levels[0].VNFs = append(df.Levels[0].VNFs, levelVNF{id, 1})
	}
	for hop, ends := range hops {
		// The model has one rate for a line, which serves both directions.
		rate := bitrate{uint64(roundUp(max(r.HopBandwidthMbps[hop], returnMbps(r, hop))))}
		d.Links = append(d.Links, describeHop(r, hop))
		df.LinkProfiles = append(df.LinkProfiles, linkProfile{hopID(hop), hopID(hop), defaultFlavour, rate, rate})
		for _, e := range ends {
			if e.vnf < 0 {
				d.AccessPoints = append(d.AccessPoints, accessPoint{e.point, hopID(hop)})
				continue
			}
			profile := &df.VNFProfiles[e.vnf]
			profile.Connections = append(profile.Connections, connection{hopID(hop), []constituentPoint{{profile.ID, e.point}}})
		}
	}
	if d.Flavours = []flavour{df}; !isGraph(r) {
		d.Graphs = []forwardingGraph{describeChain(df.VNFProfiles)}
	}
	return d
}

func describeChain(profiles []vnfProfile) forwardingGraph {
	graph := forwardingGraph{ID: "chain", Paths: []forwardingPath{{ID: "source-to-destination"}}}
	for i, profile := range profiles {
		graph.VNFProfiles = append(graph.VNFProfiles, profile.ID)
		graph.Paths[0].Positions = append(graph.Paths[0].Positions, position{
			// The model's lists are unordered, so the ids must sort into the chain's order.
			ID:       fmt.Sprintf("position-%02d", i+1),
			Profiles: []pointProfile{{profile.ID, []pointElement{{"1", ingressPoint}, {"2", egressPoint}}}},
		})
	}
	return graph
}

func returnMbps(r *messages.Reservation, hop int) float64 {
	if len(r.HopReturnMbps) == 0 {
		return 0
	}
	return r.HopReturnMbps[hop]
}

func describeHop(r *messages.Reservation, hop int) link {
	latency := uint32(min(roundUp(r.HopLatencyMS[hop]), math.MaxUint32))
	// The model has no field for a route or a site, and only whole numbers.
	text := fmt.Sprintf("%s, %s Mbps", strings.Join(r.Routes[hop], " > "), messages.ToFixed(r.HopBandwidthMbps[hop]))
	if back := returnMbps(r, hop); back > 0 {
		text += fmt.Sprintf(" and %s back", messages.ToFixed(back))
	}
	if isGraph(r) {
		text = r.Links[hop].From + " to " + r.Links[hop].To + ": " + text
	}
	return link{
		ID:           hopID(hop),
		Description:  fmt.Sprintf("%s, %s ms", text, messages.ToFixed(r.HopLatencyMS[hop])),
		Connectivity: connectivityType{[]string{"ipv4"}, "line"},
		// The model insists on a variation, which a reservation does not hold
		// for each hop. A delay cannot vary by more than its maximum.
		Flavours: []linkFlavour{{defaultFlavour, qos{LatencyMS: latency, DelayVariationMS: latency}}},
	}
}

func hopID(hop int) string { return "hop-" + strconv.Itoa(hop) }

// roundUp goes through fixed point, so that a float's last bit adds no unit.
func roundUp(amount float64) float64 { return math.Ceil(messages.ToFixed(amount).Float()) }
