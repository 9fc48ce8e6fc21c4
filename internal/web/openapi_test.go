package web

import (
	"encoding"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/vnfplace/vnfplace/client"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
)

var inAnyOrder = cmp.Options{cmpopts.SortSlices(strings.Compare), cmpopts.EquateEmpty()}

func TestOpenAPIListsEveryRoute(t *testing.T) {
	var documented []string
	for path, item := range loadSpec(t).Paths.Map() {
		for method := range item.Operations() {
			documented = append(documented, method+" "+path)
		}
	}
	served := slices.AppendSeq([]string{"GET /healthz", "GET /readyz", "GET /metrics"}, maps.Keys(newAPI(Config{}).routes()))
	if diff := cmp.Diff(served, documented, inAnyOrder); diff != "" {
		t.Errorf("(-served +documented):\n%s", diff)
	}
}

func TestOpenAPISchemasHaveTheFieldsOfTheTypes(t *testing.T) {
	schemas := loadSpec(t).Components.Schemas
	for name, goType := range map[string]reflect.Type{
		"Request": reflect.TypeFor[messages.Request](), "Reservation": reflect.TypeFor[messages.Reservation](),
		"Snapshot": reflect.TypeFor[client.Snapshot](), "Plan": reflect.TypeFor[solver.Plan](), "Receipt": reflect.TypeFor[receipt](),
		"Resilience": reflect.TypeFor[client.Resilience](), "Placement": reflect.TypeFor[placement](),
		"Page": reflect.TypeFor[client.Page](), "Story": reflect.TypeFor[client.Story](), "Edited": reflect.TypeFor[client.Edited](),
	} {
		compareSchema(t, name, schemas[name].Value, goType)
	}
}

func compareSchema(t *testing.T, path string, schema *openapi3.Schema, goType reflect.Type) {
	if goType.Kind() == reflect.Pointer {
		goType = goType.Elem()
	}
	kind := map[reflect.Kind]string{
		reflect.Bool: "boolean", reflect.Int: "integer", reflect.Uint64: "integer", reflect.Float64: "number", reflect.String: "string",
		reflect.Slice: "array", reflect.Map: "object", reflect.Struct: "object",
	}[goType.Kind()]
	if goType.Implements(reflect.TypeFor[encoding.TextMarshaler]()) {
		kind = "string"
	}
	switch {
	case kind == "string" && len(schema.OneOf) > 0: // The first form is that of the Go type.
		compareSchema(t, path, schema.OneOf[0].Value, goType)
	case !schema.Type.Is(kind):
		t.Errorf("%s is documented as %v, and is %s", path, schema.Type, goType)
	case kind == "array":
		compareSchema(t, path+"[]", schema.Items.Value, goType.Elem())
	case goType.Kind() == reflect.Map:
		compareSchema(t, path+".*", schema.AdditionalProperties.Schema.Value, goType.Elem())
	case kind == "object":
		var names, required []string
		for field := range goType.Fields() {
			name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
			if name == "-" || !field.IsExported() {
				continue
			}
			if names = append(names, name); options == "" {
				required = append(required, name)
			}
			if property := schema.Properties[name]; property != nil {
				compareSchema(t, path+"."+name, property.Value, field.Type)
			}
		}
		if diff := cmp.Diff([][]string{names, required}, [][]string{slices.Collect(maps.Keys(schema.Properties)), schema.Required}, inAnyOrder); diff != "" {
			t.Errorf("%s: fields and required fields (-type +documented):\n%s", path, diff)
		}
	}
}
