// Package sol006 writes a reservation as an ETSI GS NFV-SOL 006 network
// service descriptor.
package sol006

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/vnfplace/vnfplace/internal/nfvo/osm"
	"github.com/vnfplace/vnfplace/messages"
)

// A request names only the type of a VNF. These are the names that the VNF's
// own descriptor is taken to use; the two points are those of a chain.
const (
	defaultFlavour = "default-df"
	defaultLevel   = "default-instantiation-level"
	ingressPoint   = "in"
	egressPoint    = "out"
	// management names both OSM's link for that purpose and each VNF's point on it.
	management = "mgmt"
)

// ipv4 is an identity, which names its module where it is used from another.
const ipv4 = "etsi-nfv-descriptors:ipv4"

// Form is a way to write a descriptor.
type Form string

const (
	// YAML follows the module etsi-nfv-nsd of 2019-04-25.
	YAML Form = "yaml"
	// JSON is the same in the encoding of RFC 7951, which YANG tools read.
	JSON Form = "json"
	// OSM is YAML as OSM onboards it: the NSD alone, with a management network. It has
	// no forwarding graph, for which OSM has fields of its own.
	OSM Form = "osm"
)

// Write writes the descriptor of a reservation: a virtual link for each hop, and
// forwarding paths along them.
func Write(w io.Writer, r *messages.Reservation, form Form) error {
	hops := hopsOf(r)
	if n := len(hops); len(r.Routes) != n || len(r.HopBandwidthMbps) != n || len(r.HopLatencyMS) != n || len(r.HopReturnMbps) != n && len(r.HopReturnMbps) > 0 {
		return fmt.Errorf("the reservation of %q lacks the route, bandwidth or latency of some of its %d hops", r.RequestID, n)
	}
	d := describe(r, hops)
	var whole document
	if form == OSM {
		adaptToOSM(&d)
	} else {
		whole.Outlines = outline(&d)
	}
	if whole.Catalogue.Descriptors = []nsd{d}; form == JSON {
		encoder := json.NewEncoder(w)
		encoder.SetEscapeHTML(false)
		encoder.SetIndent("", "  ")
		return encoder.Encode(whole)
	}
	encoder := yaml.NewEncoder(w)
	encoder.SetIndent(2)
	if err := encoder.Encode(whole); err != nil {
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
	// The OSM hand-off finds a graph's members by name, and numbers a chain's from 1.
	named := isGraph(r) && !slices.ContainsFunc(r.VNFs, func(v messages.PlacedVNF) bool { return !osm.IsName(v.Name) })
	for i, vnf := range r.VNFs {
		id := strconv.Itoa(i + 1)
		if named {
			id = vnf.Name
		}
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
	if d.Flavours = []flavour{df}; len(hops) > 0 {
		d.Graphs = []forwardingGraph{describeForwarding(df.VNFProfiles, hops, isGraph(r))}
	}
	return d
}

// describeForwarding gives a chain one path through its VNFs. A graph may fork and
// loop, so it gets one for each link.
func describeForwarding(profiles []vnfProfile, hops [][2]end, graph bool) forwardingGraph {
	g := forwardingGraph{ID: "chain", Paths: []forwardingPath{{ID: "source-to-destination"}}}
	for _, profile := range profiles {
		g.VNFProfiles = append(g.VNFProfiles, profile.ID)
	}
	pass := func(vnf int, points ...pointElement) {
		path := &g.Paths[len(g.Paths)-1]
		// The model's lists are unordered, so the ids must sort into the path's order.
		id := fmt.Sprintf("position-%02d", len(path.Positions)+1)
		path.Positions = append(path.Positions, position{id, []pointProfile{{profiles[vnf].ID, points}}})
	}
	if !graph {
		for vnf := range profiles {
			pass(vnf, pointElement{"1", ingressPoint}, pointElement{"2", egressPoint})
		}
		return g
	}
	g.ID, g.Paths = "graph", nil
	for hop, ends := range hops {
		g.Paths = append(g.Paths, forwardingPath{ID: hopID(hop)})
		for _, e := range ends {
			if e.vnf >= 0 {
				pass(e.vnf, pointElement{"1", e.point})
			}
		}
	}
	return g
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
		Connectivity: connectivityType{[]string{ipv4}, "line"},
		// The model insists on a variation, which a reservation does not hold
		// for each hop. A delay cannot vary by more than its maximum.
		Flavours: []linkFlavour{{defaultFlavour, qos{LatencyMS: latency, DelayVariationMS: latency}}},
	}
}

func hopID(hop int) string { return "hop-" + strconv.Itoa(hop) }

// roundUp goes through fixed point, so that a float's last bit adds no unit.
func roundUp(amount float64) float64 { return math.Ceil(messages.ToFixed(amount).Float()) }
