package osm

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
)

// Service is the body of both the call that creates a network service and the
// one that instantiates it. OSM takes some parameters from each.
type Service struct {
	Name        string `json:"nsName"`
	Description string `json:"nsDescription"`
	NSD         string `json:"nsdId"`
	// VIMAccount hosts whatever Members does not place.
	VIMAccount string `json:"vimAccountId"`
	Parameters
}

// IsName reports whether OSM takes a text as the name of a member.
func IsName(text string) bool {
	return text != "" && utf8.RuneCountInString(text) <= 255 && !strings.ContainsAny(text, `,;()'"`)
}

// Parameters are OSM's instantiation parameters under its own names, but for
// those that would choose the sites.
type Parameters struct {
	Members []Member `json:"vnf" yaml:"vnf"`
	// WIMAccount is a UUID, or false for none.
	WIMAccount   Value              `json:"wimAccountId,omitempty" yaml:"wimAccountId"`
	Links        []LinkParameters   `json:"vld,omitempty" yaml:"vld"`
	ForService   map[string]Value   `json:"additionalParamsForNs,omitempty" yaml:"additionalParamsForNs"`
	ForMembers   []MemberParameters `json:"additionalParamsForVnf,omitempty" yaml:"additionalParamsForVnf"`
	SSHKeys      []string           `json:"ssh_keys,omitempty" yaml:"ssh_keys"`
	K8sNamespace string             `json:"k8s-namespace,omitempty" yaml:"k8s-namespace"`
	ConfigUnits  uint               `json:"config-units,omitempty" yaml:"config-units"`
	TimeoutS     uint               `json:"timeout_ns_deploy,omitempty" yaml:"timeout_ns_deploy"`
}

// Member puts one VNF of a service on a VIM account.
type Member struct {
	Index         string `json:"member-vnf-index" yaml:"member-vnf-index"`
	VIMAccount    string `json:"vimAccountId" yaml:"-"`
	VDUs          Value  `json:"vdu,omitempty" yaml:"vdu"`
	InternalLinks Value  `json:"internal-vld,omitempty" yaml:"internal-vld"`
}

// MemberParameters configure one VNF of a service.
type MemberParameters struct {
	Index          string           `json:"member-vnf-index" yaml:"member-vnf-index"`
	ForVNF         map[string]Value `json:"additionalParams,omitempty" yaml:"additionalParams"`
	ForVDUs        Value            `json:"additionalParamsForVdu,omitempty" yaml:"additionalParamsForVdu"`
	ForKDUs        Value            `json:"additionalParamsForKdu,omitempty" yaml:"additionalParamsForKdu"`
	K8sNamespace   string           `json:"k8s-namespace,omitempty" yaml:"k8s-namespace"`
	ConfigUnits    uint             `json:"config-units,omitempty" yaml:"config-units"`
	AffinityGroups Value            `json:"affinity-or-anti-affinity-group,omitempty" yaml:"affinity-or-anti-affinity-group"`
}

// LinkParameters configure one virtual link of a service.
type LinkParameters struct {
	Name            string `json:"name" yaml:"name"`
	WIMAccount      Value  `json:"wimAccountId,omitempty" yaml:"wimAccountId"`
	NetworkName     Value  `json:"vim-network-name,omitempty" yaml:"vim-network-name"`
	NetworkID       Value  `json:"vim-network-id,omitempty" yaml:"vim-network-id"`
	Networks        Value  `json:"ns-net,omitempty" yaml:"ns-net"`
	IPProfile       Value  `json:"ip-profile,omitempty" yaml:"ip-profile"`
	ProviderNetwork Value  `json:"provider-network,omitempty" yaml:"provider-network"`
	Points          Value  `json:"vnfd-connection-point-ref,omitempty" yaml:"vnfd-connection-point-ref"`
}

// Value is JSON that is passed on to OSM unread. The empty one is null.
type Value string

// MarshalJSON implements json.Marshaler.
func (v Value) MarshalJSON() ([]byte, error) {
	if v == "" {
		return []byte("null"), nil
	}
	return []byte(v), nil
}

// UnmarshalYAML implements yaml.Unmarshaler.
func (v *Value) UnmarshalYAML(node *yaml.Node) error {
	keepText(node, map[*yaml.Node]bool{})
	var tree any
	if err := node.Decode(&tree); err != nil {
		return err
	}
	encoded, err := json.Marshal(tree)
	if err != nil {
		return fmt.Errorf("line %d: JSON cannot hold this value; put it in quotes", node.Line)
	}
	*v = Value(encoded)
	return nil
}

// plainNumber is one that JSON writes back digit for digit.
var plainNumber = regexp.MustCompile(`^-?(0|[1-9]\d{0,14})(\.\d*[1-9])?$`)

// keepText marks as text the keys, and what YAML would turn into something else: a
// date, a code such as 007, a version such as 1.10.
func keepText(node *yaml.Node, seen map[*yaml.Node]bool) {
	if node == nil || seen[node] {
		return
	}
	seen[node] = true
	if tag := node.ShortTag(); tag == "!!timestamp" || (tag == "!!int" || tag == "!!float") && !plainNumber.MatchString(node.Value) {
		node.Tag = "!!str"
	}
	for i, child := range node.Content {
		if node.Kind == yaml.MappingNode && i%2 == 0 && child.ShortTag() != "!!merge" {
			child.Tag = "!!str"
		}
		keepText(child, seen)
	}
	keepText(node.Alias, seen)
}

// Text returns the value if it is a string.
func (v Value) Text() (text string, ok bool) {
	ok = v != "" && v[0] == '"' && json.Unmarshal([]byte(v), &text) == nil
	return text, ok
}
