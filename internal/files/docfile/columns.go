package docfile

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/vnfplace/vnfplace/internal/files/sheet"
	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/internal/files/units"
	"github.com/vnfplace/vnfplace/internal/nearmiss"
	"github.com/vnfplace/vnfplace/messages"
)

// column is what a header's name stands for in a CSV of requests.
type column struct {
	name string
	// field is nil for a column that is not used.
	field *field
	// ofVNF says that the field is one of each VNF of the chain.
	ofVNF bool
	// entry is the key that the column fills, if its field is a map.
	entry string
	// bare is the unit of a number without one. With needsUnit, there is none.
	bare      units.Unit
	needsUnit bool
}

var (
	requestFields = fieldsOf(reflect.TypeFor[messages.Request]())
	vnfFields     = fieldsOf(reflect.TypeFor[messages.VNF]())
)

// otherNames are the words that a table may have for a field, less its unit.
var otherNames = map[string]string{
	"request": "id", "requestid": "id", "src": "source", "from": "source", "ingress": "source",
	"dst": "destination", "dest": "destination", "to": "destination", "target": "destination", "egress": "destination",
	"sfc": "chain", "servicechain": "chain", "bw": "bandwidth", "rate": "bandwidth", "datarate": "bandwidth", "throughput": "bandwidth",
	"latency": "max_latency", "delay": "max_latency",
	"maxdelay": "max_latency", "jitter": "max_jitter", "lifetime": "duration",
}

func columnNamed(name string) column {
	key := sheet.WithoutCurrency(name)
	stem, unit := units.SplitName(key)
	if own, known := otherNames[foldWords(stem)]; known {
		key = strings.TrimSuffix(own+"_"+unit, "_")
	}
	c := column{name: name}
	// A VNF's name and type are those of the chain's cell.
	if f, _ := vnfFields.find(key, ""); f != nil && (f.name == "name" || f.name == "type") {
		return c
	}
	parent, entry, _ := strings.Cut(key, ".")
	for _, fields := range []*structFields{requestFields, vnfFields} {
		c.ofVNF = fields == vnfFields
		if c.field, c.bare = fields.find(key, ""); c.field != nil {
			return c
		}
		if c.field, c.bare = fields.find(key, "1s"); c.field != nil {
			c.needsUnit = true
			return c
		}
		if f, _ := fields.find(parent, ""); f != nil && f.t.Kind() == reflect.Map && entry != "" {
			if c.field, c.entry = f, entry; c.ofVNF {
				c.entry = ResourceName(entry)
			}
			return c
		}
	}
	if units.IsResource(ResourceName(name)) {
		return resourceColumn(name)
	}
	return column{name: name}
}

func resourceColumn(name string) column {
	return column{name: name, field: vnfFields.byKey["demand"], ofVNF: true, entry: ResourceName(name)}
}

var inCores = textfile.Pattern(`(?i) *[(\[](v?cpus?|cores?)[)\]]$`)

// ResourceName returns the resource that a header stands for: "Memory (GB)" is memory_gb.
func ResourceName(header string) string {
	header = inCores().ReplaceAllString(Clean(header), "")
	if stem, unit := units.SplitName(header); unit != "" && strings.ContainsAny(header, " ([") {
		header = stem + "_" + unit
	}
	return strings.ToLower(strings.Join(strings.Fields(header), "_"))
}

// nearField returns the hint for a column that is likely a field mistyped, or "".
func nearField(name string) string {
	const shortest = 5
	if hint := nearmiss.Hint(name, requestFields.names); len(name) >= shortest && !slices.Contains(harmless, foldWords(name)) {
		return hint
	}
	return ""
}

// harmless are common headers that happen to lie near a field's name.
var harmless = []string{"updated", "location", "reference", "references", "description"}

// checkResources refuses a column of figures that was taken for a resource, unless the
// substrate has it: a limit under a wrong name must not be lost.
func (t *requestTable) checkResources(words *vocabulary) error {
	if t == nil {
		return nil
	}
	for _, c := range t.doubtful {
		if words.resources.words[c.entry] == nil {
			return t.header.Errorf("the column %s holds figures, but is no field, and no resource of the substrate%s; %s",
				textfile.Quote(c.name), strings.TrimSuffix(nearField(c.name), "?"), renameAdvice(c.name))
		}
	}
	return nil
}

func renameAdvice(name string) string {
	return fmt.Sprintf("name it %s to keep it, or %s to leave it out", textfile.Quote("metadata."+name), textfile.Quote("x-"+name))
}
