package docfile

import (
	"reflect"

	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/messages"
)

// PolicyAlone returns the policy of a file that holds nothing else, and otherwise nil.
func (f *File) PolicyAlone() (*messages.Policy, error) {
	v := f.scenario().Field("policy")
	if v == nil || v.Kind != Map || len(f.parts) > 1 || f.Count() > 0 {
		return nil, nil
	}
	var policy messages.Policy
	b := binder{words: vocabularyIn(f.scenario())}
	if fault := b.bindStruct(v, reflect.ValueOf(&policy).Elem()); fault != nil {
		return nil, textfile.Named(f.name, fault.placed())
	}
	if err := policy.Validate(); err != nil {
		return nil, textfile.Named(f.name, locate(v, err))
	}
	return &policy, nil
}
