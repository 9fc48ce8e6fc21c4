package nfvo

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/vnfplace/vnfplace/internal/nfvo/osm"
	"github.com/vnfplace/vnfplace/messages"
)

// serviceFor returns the entry for a reservation, if the mapping covers all of it. A
// graph goes by the names of its VNFs, and failing that like a chain.
func (m *Mapping) serviceFor(event *messages.Reservation) (*MappedService, error) {
	var asGraph, asChain MappedService
	for _, vnf := range event.VNFs {
		if m.VIMAccounts[vnf.DC] == "" {
			return nil, fmt.Errorf("the mapping has no VIM account for the data centre %q", vnf.DC)
		}
		asGraph.Graph, asChain.Chain = append(asGraph.Graph, vnf.Name), append(asChain.Chain, cmp.Or(vnf.Type, vnf.Name))
	}
	sought := []*MappedService{&asChain}
	if isGraph(event) {
		sought = []*MappedService{&asGraph, &asChain}
	}
	for _, like := range sought {
		if at := m.find(like); at >= 0 {
			return &m.Services[at], nil
		}
	}
	return nil, fmt.Errorf("the mapping has no NSD for the %s", sought[0])
}

// vnfsOf returns a reservation's VNFs in the order of its entry.
func vnfsOf(event *messages.Reservation, s *MappedService) []messages.PlacedVNF {
	vnfs := slices.Clone(event.VNFs)
	slices.SortStableFunc(vnfs, func(a, b messages.PlacedVNF) int {
		return slices.Index(s.Graph, a.Name) - slices.Index(s.Graph, b.Name)
	})
	return vnfs
}

// functions is what an entry itself says of its VNFs.
func (s *MappedService) functions() (functions []function) {
	for _, kind := range s.Chain {
		functions = append(functions, function{kind: kind})
	}
	for _, name := range s.Graph {
		functions = append(functions, function{name: name})
	}
	return functions
}

// functionsOf adds what the request says, unless the entry lists its members.
func functionsOf(event *messages.Reservation, s *MappedService) []function {
	functions := s.functions()
	if s.Members == nil {
		for i, vnf := range vnfsOf(event, s) {
			functions[i] = function{vnf.Name, cmp.Or(vnf.Type, functions[i].kind)}
		}
	}
	return functions
}

// translate returns the network service that carries out a reservation, given its
// entry and the member for each VNF of that.
func (m *Mapping) translate(name string, s *MappedService, members []string, event *messages.Reservation) osm.Service {
	// OSM forbids quotes in a description, so it takes none of the user's text but the id.
	service := osm.Service{Name: name, Description: "Placed by vnfplace for request " + event.RequestID, NSD: s.NSD, Parameters: s.Parameters}
	service.Members = nil
	for i, vnf := range vnfsOf(event, s) {
		member := osm.Member{Index: members[i]}
		if at := slices.IndexFunc(s.Parameters.Members, func(given osm.Member) bool { return given.Index == members[i] }); at >= 0 {
			member = s.Parameters.Members[at]
		}
		member.VIMAccount = m.VIMAccounts[vnf.DC]
		service.Members = append(service.Members, member)
	}
	service.VIMAccount = service.Members[0].VIMAccount
	return service
}
