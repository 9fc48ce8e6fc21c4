package messages

// Limits on input. Anything past one is refused before it is worked on.
const (
	// MaxRequestBytes bounds one encoded request or release.
	MaxRequestBytes = 64 << 10
	// MaxDocumentBytes bounds any other encoded document.
	MaxDocumentBytes = 64 << 20
	// MaxChainLength bounds the VNFs of one request.
	MaxChainLength = 64
	// MaxNodes bounds the nodes of a substrate.
	MaxNodes = 5_000
	// MaxLinks bounds the links of a substrate.
	MaxLinks = 50_000
	// MaxDataCentres bounds the nodes of a substrate that host VNFs.
	MaxDataCentres = 1_000
	// MaxBatchSize bounds the requests that are solved together.
	MaxBatchSize = 10_000
)

const (
	maxDepth     = 16
	maxIDLength  = 128
	maxNameBytes = 256
	maxTextBytes = 1024
	// maxEntries bounds each map of resources, labels, scores or priorities,
	// the resources of a whole substrate, and the groups, the endpoints and the
	// paths of a request.
	maxEntries = 64
	// A graph has at most maxVirtualLinks, and a path names at most maxPathLength.
	maxVirtualLinks = 256
	maxPathLength   = MaxChainLength + 2

	// Up to maxAmount, a float64 holds six decimals exactly.
	maxAmount = 1e9
	// The longest route of the longest chain must not overflow a Fixed.
	maxLinkDelayMS    = 1e6
	maxPriorityWeight = 1_000_000
)
