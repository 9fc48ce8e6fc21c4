package sol006

// These types follow the nsd grouping of ETSI's YANG model, as far as a service
// needs it, and hold every leaf that the model makes mandatory there.

type document struct {
	Catalogue catalogue `yaml:"nsd"`
}

type catalogue struct {
	Descriptors []nsd `yaml:"nsd"`
}

type nsd struct {
	ID           string            `yaml:"id"`
	Name         string            `yaml:"name"`
	Designer     string            `yaml:"designer"`
	Version      string            `yaml:"version"`
	InvariantID  string            `yaml:"invariant-id"`
	VNFDs        []string          `yaml:"vnfd-id"`
	AccessPoints []accessPoint     `yaml:"sapd,omitempty"`
	Links        []link            `yaml:"virtual-link-desc,omitempty"`
	Graphs       []forwardingGraph `yaml:"vnffgd,omitempty"`
	Flavours     []flavour         `yaml:"df"`
}

type accessPoint struct {
	ID   string `yaml:"id"`
	Link string `yaml:"virtual-link-desc"`
}

type link struct {
	ID           string           `yaml:"id"`
	Description  string           `yaml:"description"`
	Connectivity connectivityType `yaml:"connectivity-type"`
	Flavours     []linkFlavour    `yaml:"df"`
}

type connectivityType struct {
	Protocols   []string `yaml:"layer-protocol,flow"`
	FlowPattern string   `yaml:"flow-pattern"`
}

type linkFlavour struct {
	ID  string `yaml:"id"`
	QoS qos    `yaml:"qos"`
}

type qos struct {
	LatencyMS        uint32 `yaml:"latency"`
	DelayVariationMS uint32 `yaml:"packet-delay-variation"`
}

type forwardingGraph struct {
	ID          string           `yaml:"id"`
	VNFProfiles []string         `yaml:"vnf-profile-id,flow"`
	Paths       []forwardingPath `yaml:"nfpd"`
}

type forwardingPath struct {
	ID        string     `yaml:"id"`
	Positions []position `yaml:"position-desc-id"`
}

type position struct {
	ID       string         `yaml:"id"`
	Profiles []pointProfile `yaml:"cp-profile-id"`
}

type pointProfile struct {
	ID       string         `yaml:"id"`
	Elements []pointElement `yaml:"constituent-profile-elements"`
}

type pointElement struct {
	ID    string `yaml:"id"`
	Point string `yaml:"cpd-id"`
}

type flavour struct {
	ID           string        `yaml:"id"`
	VNFProfiles  []vnfProfile  `yaml:"vnf-profile"`
	LinkProfiles []linkProfile `yaml:"virtual-link-profile,omitempty"`
	Levels       []level       `yaml:"ns-instantiation-level"`
}

type vnfProfile struct {
	ID          string       `yaml:"id"`
	VNFD        string       `yaml:"vnfd-id"`
	Flavour     string       `yaml:"flavour-id"`
	Level       string       `yaml:"instantiation-level"`
	Connections []connection `yaml:"virtual-link-connectivity,omitempty"`
}

type connection struct {
	LinkProfile string             `yaml:"virtual-link-profile-id"`
	Points      []constituentPoint `yaml:"constituent-cpd-id"`
}

type constituentPoint struct {
	VNFProfile string `yaml:"constituent-base-element-id"`
	Point      string `yaml:"constituent-cpd-id"`
}

type linkProfile struct {
	ID         string  `yaml:"id"`
	Link       string  `yaml:"virtual-link-desc-id"`
	Flavour    string  `yaml:"flavour-id"`
	MaxBitrate bitrate `yaml:"max-bitrate-requirements"`
	MinBitrate bitrate `yaml:"min-bitrate-requirements"`
}

type bitrate struct {
	RootMbps uint64 `yaml:"root"`
}

type level struct {
	ID   string     `yaml:"id"`
	VNFs []levelVNF `yaml:"vnf-to-level-mapping"`
}

type levelVNF struct {
	VNFProfile string `yaml:"vnf-profile-id"`
	Instances  int    `yaml:"number-of-instances"`
}
