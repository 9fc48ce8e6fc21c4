package topology

import (
	"math"

	"github.com/vnfplace/vnfplace/messages"
)

const (
	earthRadiusKM = 6371.0088
	// fibreMSPerKM is the delay of light in glass.
	fibreMSPerKM = 0.005
	// DefaultBandwidthMbps is the bandwidth of a link that states none.
	DefaultBandwidthMbps = 10_000
)

// point is a place on the globe, in degrees.
type point struct{ lat, lon float64 }

// kmTo is the great-circle distance, by the haversine formula.
func (p point) kmTo(q point) float64 {
	const radians = math.Pi / 180
	north, east := math.Sin((q.lat-p.lat)*radians/2), math.Sin((q.lon-p.lon)*radians/2)
	h := north*north + math.Cos(p.lat*radians)*math.Cos(q.lat*radians)*east*east
	return 2 * earthRadiusKM * math.Asin(math.Sqrt(min(h, 1)))
}

// fibreMS is the delay over a distance, to the microsecond.
func fibreMS(km float64) float64 { return math.Round(km*fibreMSPerKM*1e3) / 1e3 }

// fibre returns a link that follows the great circle.
func fibre(a, b string, from, to point) messages.Link {
	return messages.Link{A: a, B: b, LatencyMS: fibreMS(from.kmTo(to)), BandwidthMbps: DefaultBandwidthMbps}
}
