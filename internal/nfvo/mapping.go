package nfvo

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/internal/nfvo/osm"
)

const maxMappingBytes = 4 << 20

// uuidPattern is the form that OSM accepts for an id.
var uuidPattern = regexp.MustCompile(`^[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}$`)

// Mapping translates a reservation's names into OSM's.
type Mapping struct {
	// VIMAccounts holds the VIM account of each data centre.
	VIMAccounts map[string]string `yaml:"vim_accounts"`
	Services    []MappedService   `yaml:"services"`
}

// MappedService names the descriptor that deploys a chain or a graph.
type MappedService struct {
	// Chain lists VNF types in order. A VNF without one goes by its name.
	Chain []string `yaml:"chain"`
	// Graph lists the names of a graph's VNFs, in any order.
	Graph []string `yaml:"graph"`
	NSD   string   `yaml:"nsd"`
	// Members holds the member-vnf-index of each VNF. If it is absent, they are found
	// in the descriptor.
	Members    []string       `yaml:"members"`
	Parameters osm.Parameters `yaml:"parameters"`
}

func (s *MappedService) labels() []string { return slices.Concat(s.Chain, s.Graph) }

func (s *MappedService) String() string {
	if len(s.Graph) > 0 {
		return fmt.Sprintf("graph %q", s.Graph)
	}
	return fmt.Sprintf("chain %q", s.Chain)
}

func (s *MappedService) blame(err error) error {
	return fmt.Errorf("the mapping of the %s does not fit its NSD: %w", s, err)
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
	if data, err = textfile.Decode(data); err != nil {
		return nil, err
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
	terms := []string{
		"cannot unmarshal !!", "found a ",
		"into map[string]string", "in place of a map from data centre to VIM account",
		"into map[string]osm.Value", "in place of a map",
		"into []string", "in place of a list",
		"into string", "in place of text",
		"into uint", "in place of a whole number",
	}
	for _, part := range []struct {
		goType reflect.Type
		what   string
	}{
		{reflect.TypeFor[Mapping](), "a mapping"}, {reflect.TypeFor[MappedService](), "a service"}, {reflect.TypeFor[osm.Parameters](), "parameters"},
		{reflect.TypeFor[osm.MemberParameters](), "an additionalParamsForVnf"}, {reflect.TypeFor[osm.Member](), "a vnf"}, {reflect.TypeFor[osm.LinkParameters](), "a vld"},
	} {
		var keys []string
		for field := range part.goType.Fields() {
			if key := field.Tag.Get("yaml"); key != "-" {
				keys = append(keys, key)
			}
		}
		name, listed := part.goType.String(), strings.Join(keys[:len(keys)-1], ", ")+" and "+keys[len(keys)-1]
		terms = append(terms, "not found in type "+name, "is unknown; "+part.what+" has "+listed, "into []"+name, "in place of a list", "into "+name, "in place of "+listed)
	}
	return errors.New(strings.NewReplacer(terms...).Replace(typed.Errors[0]))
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
		return errors.New("services must give the NSD of each chain or graph")
	}
	for i := range m.Services {
		s := &m.Services[i]
		if err := s.validate(); err != nil {
			return fmt.Errorf("services[%d]: %w", i, err)
		}
		if first := m.find(s); first < i {
			return fmt.Errorf("services[%d]: %s is already that of services[%d]", i, s, first)
		}
	}
	return nil
}

func (s *MappedService) validate() error {
	switch {
	case len(s.Chain) == 0 && len(s.Graph) == 0:
		return errors.New("chain must list the types of the VNFs, or graph their names")
	case len(s.Chain) > 0 && len(s.Graph) > 0:
		return errors.New("a service has chain or graph, and not both")
	case !uuidPattern.MatchString(s.NSD):
		return fmt.Errorf("nsd %q is not a UUID; \"osm nsd-list\" shows them", s.NSD)
	case s.Members != nil && len(s.Members) != len(s.labels()):
		return fmt.Errorf("members has %d entries for %d VNFs", len(s.Members), len(s.labels()))
	}
	for _, member := range slices.Concat(s.Members, s.configuredMembers()) {
		if !osm.IsName(member) {
			return fmt.Errorf("member %q must be 1 to 255 characters, with no comma, semicolon, bracket or quote", member)
		}
	}
	for _, account := range s.wimAccounts() {
		if id, _ := account.Text(); !uuidPattern.MatchString(id) && !slices.Contains([]osm.Value{"", "true", "false"}, account) {
			return fmt.Errorf("wimAccountId %s is neither a UUID nor false; \"osm wim-list\" shows them", account)
		}
	}
	p := &s.Parameters
	return cmp.Or(
		unique("VNF", s.Graph, func(name string) string { return name }),
		unique("member", s.Members, func(member string) string { return member }),
		unique("vnf", p.Members, func(m osm.Member) string { return m.Index }),
		unique("additionalParamsForVnf", p.ForMembers, func(m osm.MemberParameters) string { return m.Index }),
		unique("vld", p.Links, func(l osm.LinkParameters) string { return l.Name }),
	)
}

func unique[T any](what string, list []T, name func(T) string) error {
	seen := map[string]bool{}
	for _, entry := range list {
		if seen[name(entry)] {
			return fmt.Errorf("%s %q is repeated", what, name(entry))
		}
		seen[name(entry)] = true
	}
	return nil
}

// configuredMembers are those that the parameters name.
func (s *MappedService) configuredMembers() (members []string) {
	for _, member := range s.Parameters.Members {
		members = append(members, member.Index)
	}
	for _, member := range s.Parameters.ForMembers {
		members = append(members, member.Index)
	}
	return members
}

func (s *MappedService) wimAccounts() []osm.Value {
	accounts := []osm.Value{s.Parameters.WIMAccount}
	for _, link := range s.Parameters.Links {
		accounts = append(accounts, link.WIMAccount)
	}
	return accounts
}

// find returns the place of the entry for the same chain or graph, or -1.
func (m *Mapping) find(like *MappedService) int {
	return slices.IndexFunc(m.Services, func(s MappedService) bool { return slices.Equal(s.Chain, like.Chain) && sameNames(s.Graph, like.Graph) })
}
