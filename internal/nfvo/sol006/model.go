package sol006

// These types follow the nsd and vnfd groupings of ETSI's YANG model, as far as a service
// needs it, and hold every leaf that the model makes mandatory there.

// document has the JSON names of RFC 7951, in which a top member names its module.
type document struct {
	Catalogue catalogue `yaml:"nsd" json:"etsi-nfv-nsd:nsd"`
	// The references to VNFDs must resolve within the same document.
	Outlines *outlines `yaml:"nfv,omitempty" json:"etsi-nfv-descriptors:nfv,omitempty"`
}

type catalogue struct {
	Descriptors []nsd `yaml:"nsd" json:"nsd"`
}

type nsd struct {
	ID           string            `yaml:"id" json:"id"`
	Name         string            `yaml:"name" json:"name"`
	Designer     string            `yaml:"designer" json:"designer"`
	Version      string            `yaml:"version" json:"version"`
	InvariantID  string            `yaml:"invariant-id" json:"invariant-id"`
	VNFDs        []string          `yaml:"vnfd-id" json:"vnfd-id"`
	AccessPoints []accessPoint     `yaml:"sapd,omitempty" json:"sapd,omitempty"`
	Links        []link            `yaml:"virtual-link-desc,omitempty" json:"virtual-link-desc,omitempty"`
	Graphs       []forwardingGraph `yaml:"vnffgd,omitempty" json:"vnffgd,omitempty"`
	Flavours     []flavour         `yaml:"df" json:"df"`
}

type accessPoint struct {
	ID   string `yaml:"id" json:"id"`
	Link string `yaml:"virtual-link-desc" json:"virtual-link-desc"`
}

type link struct {
	ID string `yaml:"id" json:"id"`
	// Management is OSM's own.
	Management   bool             `yaml:"mgmt-network,omitempty" json:"mgmt-network,omitempty"`
	Description  string           `yaml:"description,omitempty" json:"description,omitempty"`
	Connectivity connectivityType `yaml:"connectivity-type,omitempty" json:"connectivity-type,omitzero"`
	Flavours     []linkFlavour    `yaml:"df,omitempty" json:"df,omitempty"`
}

type connectivityType struct {
	Protocols   []string `yaml:"layer-protocol,flow" json:"layer-protocol"`
	FlowPattern string   `yaml:"flow-pattern" json:"flow-pattern"`
}

type linkFlavour struct {
	ID  string `yaml:"id" json:"id"`
	QoS qos    `yaml:"qos" json:"qos"`
}

type qos struct {
	LatencyMS        uint32 `yaml:"latency" json:"latency"`
	DelayVariationMS uint32 `yaml:"packet-delay-variation" json:"packet-delay-variation"`
}

type forwardingGraph struct {
	ID          string           `yaml:"id" json:"id"`
	VNFProfiles []string         `yaml:"vnf-profile-id,flow" json:"vnf-profile-id"`
	Paths       []forwardingPath `yaml:"nfpd" json:"nfpd"`
}

type forwardingPath struct {
	ID        string     `yaml:"id" json:"id"`
	Positions []position `yaml:"position-desc-id" json:"position-desc-id"`
}

type position struct {
	ID       string         `yaml:"id" json:"id"`
	Profiles []pointProfile `yaml:"cp-profile-id" json:"cp-profile-id"`
}

type pointProfile struct {
	ID       string         `yaml:"id" json:"id"`
	Elements []pointElement `yaml:"constituent-profile-elements" json:"constituent-profile-elements"`
}

type pointElement struct {
	ID    string `yaml:"id" json:"id"`
	Point string `yaml:"cpd-id" json:"cpd-id"`
}

type flavour struct {
	ID           string        `yaml:"id" json:"id"`
	VNFProfiles  []vnfProfile  `yaml:"vnf-profile" json:"vnf-profile"`
	LinkProfiles []linkProfile `yaml:"virtual-link-profile,omitempty" json:"virtual-link-profile,omitempty"`
	Levels       []level       `yaml:"ns-instantiation-level" json:"ns-instantiation-level"`
}

type vnfProfile struct {
	ID          string       `yaml:"id" json:"id"`
	VNFD        string       `yaml:"vnfd-id" json:"vnfd-id"`
	Flavour     string       `yaml:"flavour-id" json:"flavour-id"`
	Level       string       `yaml:"instantiation-level" json:"instantiation-level"`
	Connections []connection `yaml:"virtual-link-connectivity,omitempty" json:"virtual-link-connectivity,omitempty"`
}

type connection struct {
	LinkProfile string             `yaml:"virtual-link-profile-id" json:"virtual-link-profile-id"`
	Points      []constituentPoint `yaml:"constituent-cpd-id" json:"constituent-cpd-id"`
}

type constituentPoint struct {
	VNFProfile string `yaml:"constituent-base-element-id" json:"constituent-base-element-id"`
	Point      string `yaml:"constituent-cpd-id" json:"constituent-cpd-id"`
}

type linkProfile struct {
	ID         string  `yaml:"id" json:"id"`
	Link       string  `yaml:"virtual-link-desc-id" json:"virtual-link-desc-id"`
	Flavour    string  `yaml:"flavour-id" json:"flavour-id"`
	MaxBitrate bitrate `yaml:"max-bitrate-requirements" json:"max-bitrate-requirements"`
	MinBitrate bitrate `yaml:"min-bitrate-requirements" json:"min-bitrate-requirements"`
}

type bitrate struct {
	RootMbps uint64 `yaml:"root" json:"root,string"`
}

type level struct {
	ID   string     `yaml:"id" json:"id"`
	VNFs []levelVNF `yaml:"vnf-to-level-mapping" json:"vnf-to-level-mapping"`
}

type levelVNF struct {
	VNFProfile string `yaml:"vnf-profile-id" json:"vnf-profile-id"`
	Instances  int    `yaml:"number-of-instances" json:"number-of-instances"`
}

type outlines struct {
	VNFDs []vnfd `yaml:"vnfd" json:"vnfd"`
}

type vnfd struct {
	ID              string       `yaml:"id" json:"id"`
	Provider        string       `yaml:"provider" json:"provider"`
	Product         string       `yaml:"product-name" json:"product-name"`
	SoftwareVersion string       `yaml:"software-version" json:"software-version"`
	Version         string       `yaml:"version" json:"version"`
	Managers        []string     `yaml:"vnfm-info,flow" json:"vnfm-info"`
	Units           []unit       `yaml:"vdu" json:"vdu"`
	Points          []point      `yaml:"ext-cpd" json:"ext-cpd"`
	Flavours        []vnfFlavour `yaml:"df" json:"df"`
}

type unit struct {
	ID     string  `yaml:"id" json:"id"`
	Name   string  `yaml:"name" json:"name"`
	Points []point `yaml:"int-cpd" json:"int-cpd"`
}

type point struct {
	ID        string   `yaml:"id" json:"id"`
	Protocols []string `yaml:"layer-protocol,flow" json:"layer-protocol"`
}

type vnfFlavour struct {
	ID     string        `yaml:"id" json:"id"`
	Units  []unitProfile `yaml:"vdu-profile" json:"vdu-profile"`
	Levels []vnfLevel    `yaml:"instantiation-level" json:"instantiation-level"`
}

type unitProfile struct {
	ID string `yaml:"id" json:"id"`
}

type vnfLevel struct {
	ID    string      `yaml:"id" json:"id"`
	Units []levelUnit `yaml:"vdu-level" json:"vdu-level"`
}

type levelUnit struct {
	Unit string `yaml:"vdu-id" json:"vdu-id"`
}
