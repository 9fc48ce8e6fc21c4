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

// Point is a place on the globe, in degrees.
type Point struct{ Lat, Lon float64 }

// KMTo is the great-circle distance, by the haversine formula.
func (p Point) KMTo(q Point) float64 {
	const radians = math.Pi / 180
	north, east := math.Sin((q.Lat-p.Lat)*radians/2), math.Sin((q.Lon-p.Lon)*radians/2)
	h := north*north + math.Cos(p.Lat*radians)*math.Cos(q.Lat*radians)*east*east
	return 2 * earthRadiusKM * math.Asin(math.Sqrt(min(h, 1)))
}

// FibreMS is the delay over a distance, to the microsecond.
func FibreMS(km float64) float64 { return math.Round(km*fibreMSPerKM*1e3) / 1e3 }

// fibre returns a link that follows the great circle.
func fibre(a, b string, from, to Point) messages.Link {
	return messages.Link{A: a, B: b, LatencyMS: FibreMS(from.KMTo(to)), BandwidthMbps: DefaultBandwidthMbps}
}
