package netfile

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/internal/files/units"
	"github.com/vnfplace/vnfplace/internal/nearmiss"
)

// mapping is one of the user's: an attribute, and what it means in each scope.
type mapping struct {
	attribute string
	meanings  map[scope]meaning
	met       bool
}

func newMapping(attribute, to string) (*mapping, error) {
	m, scopes := &mapping{attribute: attribute, meanings: map[scope]meaning{}}, []scope{ofNode, ofLink}
	if only, name, found := strings.Cut(attribute, ":"); found && slices.Contains(scopes, scope(only)) {
		m.attribute, scopes = name, []scope{scope(only)}
	}
	for _, s := range scopes {
		means := meaningOf(s, to)
		if means.rank = rankMapped; to == "" {
			means.field = ignored
		}
		if means.field != "" {
			m.meanings[s] = means
		}
	}
	if len(m.meanings) == 0 {
		return nil, fmt.Errorf("--map %s: %s is not a field; write ATTRIBUTE=FIELD, with a link's latency_ms, rtt_ms, length_km, bandwidth_mbps (in any unit), "+
			"jitter_ms, price, down, source or target, or a node's id, label, lat, lon, capacity.NAME, labels.NAME or another field of a data centre",
			textfile.Quote(attribute), textfile.Quote(to))
	}
	return m, nil
}

// meaningOf reports whether the mapping covers an attribute, which it may name without
// its unit or the levels above it.
func (m *mapping) meaningOf(s scope, path string) (means meaning, covers bool) {
	stem, unit := units.SplitName(path)
	isNamed := func(name string) bool { return strings.HasSuffix("."+fold(name), "."+fold(m.attribute)) }
	if means, covers = m.meanings[s]; !covers || !isNamed(path) && !isNamed(stem) {
		return meaning{}, false
	}
	// In "Débit (Gbit/s)=bandwidth_mbps", the right side names a field and not a unit.
	own := unitOf[means.field]
	if given, _ := own.Kind.Named(means.unit); given == own || means.unit == "" {
		if _, fits := own.Kind.Named(unit); fits {
			means.unit = unit
		}
	}
	return means, true
}

// checkMappings refuses a mapping that met nothing, which is likely mistyped.
func (r *reader) checkMappings() error {
	for _, m := range r.mappings {
		if m.met {
			continue
		}
		var paths []string
		var owners []string
		for _, s := range slices.Sorted(maps.Keys(m.meanings)) {
			owners = append(owners, string(s))
			for _, name := range r.names[s] {
				paths = append(paths, name.path)
			}
		}
		return fmt.Errorf("--map: no %s has the attribute %s%s", strings.Join(owners, " or "), textfile.Quote(m.attribute), nearmiss.Hint(m.attribute, paths))
	}
	return nil
}
