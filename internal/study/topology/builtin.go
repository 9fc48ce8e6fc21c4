package topology

import (
	"fmt"
	"strings"

	"github.com/vnfplace/vnfplace/messages"
)

// The built-in networks are those of the paper's section 6.1.
const (
	Europe  = "nobel-eu"
	Germany = "nobel-germany"
	US      = "nobel-us"
)

// city is a row of a built-in network. Its links are listed once, at the end
// that comes first in the alphabet.
type city struct {
	name       string
	lat, lon   float64
	neighbours string
}

// Builtin returns Europe, Germany or US, without data centres.
func Builtin(name string) (messages.Substrate, error) {
	cities, ok := builtin[name]
	if !ok {
		return messages.Substrate{}, fmt.Errorf("%q is not a built-in network; those are %s, %s and %s", name, Europe, Germany, US)
	}
	s := messages.Substrate{Name: name}
	places := map[string]Point{}
	for _, c := range cities {
		places[c.name] = Point{c.lat, c.lon}
		s.Nodes = append(s.Nodes, messages.Node{ID: c.name, Lat: &c.lat, Lon: &c.lon})
	}
	for _, c := range cities {
		for neighbour := range strings.FieldsSeq(c.neighbours) {
			s.Links = append(s.Links, fibre(c.name, neighbour, places[c.name], places[neighbour]))
		}
	}
	return s, nil
}

// The cities, coordinates and links are facts from the NOBEL reference
// networks in SNDlib (Orlowski, Wessäly, Pióro and Tomaszewski).
var builtin = map[string][]city{
	Europe: {
		{"Amsterdam", 52.20, 4.51, "Brussels Glasgow Hamburg London"},
		{"Athens", 37.58, 23.42, "Belgrade Rome"},
		{"Barcelona", 41.22, 2.07, "Lyon Madrid"},
		{"Belgrade", 44.47, 20.25, "Budapest Zagreb"},
		{"Berlin", 52.31, 13.21, "Copenhagen Hamburg Munich Prague Warsaw"},
		{"Bordeaux", 44.51, -0.35, "Madrid Paris"},
		{"Brussels", 50.49, 4.20, "Frankfurt Paris"},
		{"Budapest", 47.29, 19.02, "Prague Warsaw"},
		{"Copenhagen", 55.41, 12.32, "Oslo"},
		{"Dublin", 53.21, -6.15, "Glasgow London"},
		{"Frankfurt", 50.07, 8.38, "Hamburg Munich Strasbourg"},
		{"Glasgow", 55.51, -4.16, ""},
		{"Hamburg", 53.33, 10.00, ""},
		{"London", 51.30, -0.07, "Paris"},
		{"Lyon", 45.43, 4.49, "Paris Zurich"},
		{"Madrid", 40.25, -3.42, ""},
		{"Milan", 45.28, 9.11, "Munich Rome Zurich"},
		{"Munich", 48.07, 11.33, "Vienna"},
		{"Oslo", 59.54, 10.45, "Stockholm"},
		{"Paris", 48.51, 2.20, "Strasbourg"},
		{"Prague", 50.04, 14.25, "Vienna"},
		{"Rome", 41.53, 12.29, "Zagreb"},
		{"Stockholm", 59.19, 18.03, "Warsaw"},
		{"Strasbourg", 48.35, 7.45, "Zurich"},
		{"Vienna", 48.12, 16.21, "Zagreb"},
		{"Warsaw", 52.14, 20.59, ""},
		{"Zagreb", 45.48, 15.57, ""},
		{"Zurich", 47.22, 8.32, ""},
	},
	Germany: {
		{"Berlin", 52.52, 13.48, "Hamburg Hannover Leipzig"},
		{"Bremen", 53.08, 8.80, "Hamburg Hannover Norden"},
		{"Dortmund", 51.51, 7.48, "Essen Hannover Koeln Norden"},
		{"Duesseldorf", 51.22, 6.78, "Essen Koeln"},
		{"Essen", 51.44, 7.00, ""},
		{"Frankfurt", 50.14, 8.66, "Hannover Koeln Leipzig Mannheim Nuernberg"},
		{"Hamburg", 53.55, 10.08, "Hannover"},
		{"Hannover", 52.39, 9.80, "Leipzig"},
		{"Karlsruhe", 49.01, 8.41, "Mannheim Stuttgart"},
		{"Koeln", 50.92, 7.01, ""},
		{"Leipzig", 51.34, 12.38, "Nuernberg"},
		{"Mannheim", 49.49, 8.49, ""},
		{"Muenchen", 48.15, 11.55, "Nuernberg Ulm"},
		{"Norden", 53.60, 7.21, ""},
		{"Nuernberg", 49.45, 11.08, "Stuttgart"},
		{"Stuttgart", 48.73, 9.12, "Ulm"},
		{"Ulm", 48.40, 9.99, ""},
	},
	US: {
		{"Ann-Arbor", 42.16, -83.43, "Ithaca Princeton Salt-Lake-City"},
		{"Atlanta", 33.44, -84.23, "Houston Pittsburgh"},
		{"Boulder", 40.00, -105.16, "Houston Lincoln Salt-Lake-City"},
		{"Houston", 29.45, -95.21, "San-Diego Washington"},
		{"Ithaca", 42.26, -76.30, "Pittsburgh Washington"},
		{"Lincoln", 40.47, -96.42, "Urbana-Champaign"},
		{"Palo-Alto", 37.25, -122.07, "Salt-Lake-City San-Diego Seattle"},
		{"Pittsburgh", 40.26, -79.58, "Princeton Urbana-Champaign"},
		{"Princeton", 40.21, -74.39, "Washington"},
		{"Salt-Lake-City", 40.39, -111.55, ""},
		{"San-Diego", 32.42, -117.08, "Seattle"},
		{"Seattle", 47.33, -122.24, "Urbana-Champaign"},
		{"Urbana-Champaign", 40.06, -88.14, ""},
		{"Washington", 38.52, -77.02, ""},
	},
}
