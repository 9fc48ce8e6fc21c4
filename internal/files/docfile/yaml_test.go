package docfile

import (
	"errors"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/vnfplace/vnfplace/internal/files/textfile"
)

// commonForms must not need the library for the whole file, or a large one would be refused.
var commonForms = []string{
	yamlScenario,
	cleanScenario,
	"%YAML 1.2\n---\n- id: a:1\n  chain: &id001\n  - demand:\n      cpu: 1\n    type: 'it''s'\n  source: \"Z\\xFCrich\"\n- chain: *id001\n  x:\n...\n",
	"- &a\n  id: r1 # one\n\n  list:\n    - - 1\n      - -2\n    -\n    - ~\n- <<: [*a, {b: 1}]\n  id: r2\n",
	"a: {b: [1, 2,\n    3, ], 'c': \"d\", e, f: , g: &x [http://h]}\n---\n# nothing\n---\n[*x]",
	"note: |+\n  two\n   lines\n\nlong: a plain text\n  that goes on\nquoted: \"and \\\n  \\ on\"\ntagged: !!str 007\nlist:\n- >-\n  folded\n  text\n- a#b\n",
}

func parseCommon(text []byte) ([]Value, error) {
	p := commonYAML{builder: &builder{}, text: string(text), cursor: textfile.NewCursor(text)}
	err := p.parse()
	return p.documents, err
}

func TestCommonYAMLNeedsNoLibrary(t *testing.T) {
	for _, text := range commonForms {
		if _, err := parseCommon([]byte(text)); err != nil {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func FuzzCommonYAMLAgreesWithTheLibrary(f *testing.F) {
	for _, text := range commonForms {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, written string) {
		text, err := textfile.Decode([]byte(written))
		if err != nil {
			return
		}
		got, err := parseCommon(text)
		if errors.Is(err, errUncommon) {
			return
		}
		var library builder
		if libraryErr := library.parseAnyYAML(text); (err == nil) != (libraryErr == nil) {
			t.Fatalf("%q: error %v, but the library has %v", text, err, libraryErr)
		}
		if diff := cmp.Diff(library.documents, got, cmpopts.IgnoreUnexported(Value{}), cmpopts.EquateEmpty()); err == nil && diff != "" {
			t.Fatalf("%q (-library +common):\n%s", text, diff)
		}
	})
}
