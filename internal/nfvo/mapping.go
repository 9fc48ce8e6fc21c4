package nfvo

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/vnfplace/vnfplace/internal/nfvo/osm"
	"github.com/vnfplace/vnfplace/messages"
)

const maxMappingBytes = 4 << 20

// The forms that OSM accepts for an id and for a member's name.
var uuidPattern = regexp.MustCompile(`^[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}$`)

// Mapping translates a reservation's names into OSM's.
type Mapping struct {
	// VIMAccounts holds the VIM account of each data centre.
	VIMAccounts map[string]string `yaml:"vim_accounts"`
	Services    []MappedChain     `yaml:"services"`
}

// MappedChain names the descriptor that deploys a chain or a graph.
type MappedChain struct {
	// Chain lists VNF types in order. A VNF without one goes by its name.
	Chain []string `yaml:"chain"`
	NSD   string   `yaml:"nsd"`
	// Members holds the member-vnf-index of each VNF; 1, 2, ... if absent.
	Members []string `yaml:"members"`
}

// ReadMapping reads and checks a mapping in YAML or JSON.
func ReadMapping(r io.Reader) (*Mapping, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxMappingBytes+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxMappingBytes {
		return nil, fmt.Errorf("a mapping may not be longer than %d MiB", maxMappingBytes>>20)
	}
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	decoder.KnownFields(true)
	var m Mapping
	if err := decoder.Decode(&m); err != nil && !errors.Is(err, io.EOF) {
		return nil, explainYAML(err)
	}
	if err := decoder.Decode(new(yaml.Node)); !errors.Is(err, io.EOF) {
		return nil, errors.New("a mapping is one YAML document, but more follows the first")
	}
	if err := m.validate(); err != nil {
		return nil, err
	}
	return &m, nil
}

// explainYAML puts the file's own terms in place of Go's type names.
func explainYAML(err error) error {
	typed, ok := errors.AsType[*yaml.TypeError](err)
	if !ok {
		return err
	}
	return errors.New(strings.NewReplacer(
		"not found in type nfvo.MappedChain", "is unknown; a service has chain, nsd and members",
		"not found in type nfvo.Mapping", "is unknown; a mapping has vim_accounts and services",
		"cannot unmarshal !!", "found a ",
		"into []nfvo.MappedChain", "in place of a list of services",
		"into nfvo.MappedChain", "in place of chain and nsd",
		"into nfvo.Mapping", "in place of vim_accounts and services",
		"into map[string]string", "in place of a map from data centre to VIM account",
		"into []string", "in place of a list",
		"into string", "in place of text",
	).Replace(typed.Errors[0]))
}

func (m *Mapping) validate() error {
	if len(m.VIMAccounts) == 0 {
		return errors.New("vim_accounts must give the VIM account of each data centre")
	}
	for _, dc := range slices.Sorted(maps.Keys(m.VIMAccounts)) {
		if account := m.VIMAccounts[dc]; !uuidPattern.MatchString(account) {
			return fmt.Errorf("vim_accounts: %q has %q, which is not a UUID; \"osm vim-list\" shows them", dc, account)
		}
	}
	if len(m.Services) == 0 {
		return errors.New("services must give the NSD of each chain")
	}
	for i, s := range m.Services {
		if err := s.validate(); err != nil {
			return fmt.Errorf("services[%d]: %w", i, err)
		}
		if first := m.find(s.Chain); first < i {
			return fmt.Errorf("services[%d]: chain %q is already that of services[%d]", i, s.Chain, first)
		}
	}
	return nil
}

func (s MappedChain) validate() error {
	switch {
	case len(s.Chain) == 0:
		return errors.New("chain must list the types of the VNFs")
	case !uuidPattern.MatchString(s.NSD):
		return fmt.Errorf("nsd %q is not a UUID; \"osm nsd-list\" shows them", s.NSD)
	case s.Members != nil && len(s.Members) != len(s.Chain):
		return fmt.Errorf("members has %d entries for a chain of %d", len(s.Members), len(s.Chain))
	}
	for i, member := range s.Members {
		if member == "" || utf8.RuneCountInString(member) > 255 || strings.ContainsAny(member, `,;()'"`) {
			return fmt.Errorf("member %q must be 1 to 255 characters, with no comma, semicolon, bracket or quote", member)
		}
		if slices.Index(s.Members, member) < i {
			return fmt.Errorf("member %q is repeated", member)
		}
	}
	return nil
}

func (m *Mapping) find(chain []string) int {
	return slices.IndexFunc(m.Services, func(s MappedChain) bool { return slices.Equal(s.Chain, chain) })
}

// serviceName is what a reservation is called in OSM. Neither a namespace nor
// an id holds a dot, so no two reservations share a name.
func serviceName(ns messages.Namespace, requestID string) string {
	return "vnfplace." + string(ns) + "." + requestID
}

// translate returns the network service that carries out a reservation.
func (m *Mapping) translate(ns messages.Namespace, r *messages.Reservation) (osm.Service, error) {
	chain := make([]string, len(r.VNFs))
	for i, vnf := range r.VNFs {
		chain[i] = cmp.Or(vnf.Type, vnf.Name)
	}
	found := m.find(chain)
	if found < 0 {
		return osm.Service{}, fmt.Errorf("the mapping has no NSD for the chain %q", chain)
	}
	mapped := m.Services[found]
	// OSM forbids quotes in a description, so it takes none of the user's text but the id.
	service := osm.Service{
		Name:        serviceName(ns, r.RequestID),
		Description: "Placed by vnfplace for request " + r.RequestID,
		NSD:         mapped.NSD,
	}
	for i, vnf := range r.VNFs {
		member := osm.Member{Index: strconv.Itoa(i + 1), VIMAccount: m.VIMAccounts[vnf.DC]}
		if member.VIMAccount == "" {
			return osm.Service{}, fmt.Errorf("the mapping has no VIM account for the data centre %q", vnf.DC)
		}
		if mapped.Members != nil {
			member.Index = mapped.Members[i]
		}
		service.Members = append(service.Members, member)
	}
	service.VIMAccount = service.Members[0].VIMAccount
	return service, nil
}
