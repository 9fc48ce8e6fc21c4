package docfile

import (
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"sync"

	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/messages"
)

// Scenario returns the file's substrate, policy and requests, checked against
// each other. A bare substrate is a scenario without requests.
func (f *File) Scenario() (messages.Scenario, error) {
	scenario, err := f.decodeParts(f.scenario())
	switch count := f.Count(); {
	case err != nil || count == 0:
		return scenario, err
	case count > messages.MaxBatchSize:
		tooMany := &messages.FieldError{Path: "requests", Problem: fmt.Sprintf("has %d items, above the limit of %d", count, messages.MaxBatchSize)}
		return scenario, textfile.Named(f.name, tooMany)
	}
	scenario.Requests, err = f.Requests()
	names, policy := messages.NamesOf(&scenario.Substrate), scenario.EffectivePolicy()
	for i := 0; i < len(scenario.Requests) && err == nil; i++ {
		err = f.Locate(i, names.Check(&scenario.Requests[i], policy))
	}
	return scenario, err
}

// Substrate is Scenario for a caller that has no use for requests: they are
// left out, and a fault in them does not matter. So are the bookings and the
// revision that "substrate show --json" adds.
func (f *File) Substrate() (messages.Scenario, error) {
	parts := f.scenario()
	parts.Items = slices.DeleteFunc(slices.Clone(parts.Items), func(v Value) bool {
		return v.Key == "usage" || v.Key == "reservations" || v.Key == "revision"
	})
	return f.decodeParts(parts)
}

func (f *File) decodeParts(v *Value) (scenario messages.Scenario, err error) {
	b := binder{words: vocabularyIn(v)}
	switch substrate := v.Field("substrate"); {
	case f.table != nil:
		err = errors.New(`is a CSV of requests, and holds no substrate; "vnfplace plan" and "vnfplace submit" take it`)
	case substrate == nil && len(v.Items) == 0:
		err = errors.New(`holds no substrate: it needs "nodes" and "links", or a scenario's "substrate"`)
	case substrate.Field("directed", "multigraph") != nil:
		err = errors.New(`is a NetworkX graph; "vnfplace substrate import" makes a substrate of it`)
	default:
		if fault := b.bindStruct(v, reflect.ValueOf(&scenario).Elem()); fault != nil {
			err = fault.placed()
		} else if err = scenario.Validate(); err != nil {
			err = locate(v, err)
		}
	}
	return scenario, textfile.Named(f.name, err)
}

// Requests returns the file's requests, whose ids are distinct. Priorities are
// respelt as in the file's policy or the default one; what else they name is
// not checked. Equal lists and maps are shared among them, so none may be changed.
func (f *File) Requests() ([]messages.Request, error) {
	return f.decodeRequests(vocabularyIn(f.scenario()))
}

// RequestsFor is Requests, with priorities, resources, criteria and the keys
// of labels respelt as in a given substrate and policy. Whether they exist
// there is for [messages.Names.Check] to say, and for Locate to place.
func (f *File) RequestsFor(s *messages.Substrate, policy messages.Policy) ([]messages.Request, error) {
	return f.decodeRequests(vocabularyOf(s, policy))
}

// Locate puts the file and the place before an error about the request at an
// index, such as one from [messages.Names.Check].
func (f *File) Locate(request int, err error) error {
	if err == nil {
		return nil
	}
	v := f.requests.at(request, new(spareItems))
	return textfile.Named(f.name, locate(&v, err))
}

// Count returns the number of requests.
func (f *File) Count() int { return len(f.requests.items) }

// DefaultID gives the request at an index an id, if it has none.
func (f *File) DefaultID(request int, id string) {
	if v := f.requests.at(request, new(spareItems)); v.Kind == Map && v.Field("id") == nil {
		v.Items = append(v.Items, Value{Kind: Quoted, Key: "id", Text: id, Place: v.Place})
		f.requests.items[request] = f.requests.pack(nil, &v, 0)
	}
}

var errNoRequests = errors.New("holds no requests")

func (f *File) decodeRequests(words *vocabulary) ([]messages.Request, error) {
	if f.Count() == 0 {
		return nil, textfile.Named(f.name, errNoRequests)
	}
	if err := f.table.checkResources(words); err != nil {
		return nil, textfile.Named(f.name, err)
	}
	// A large file is shared out among a few cores.
	const fewestEach, mostCores = 5000, 4
	requests := make([]messages.Request, f.Count())
	shares := make([]struct {
		valid int
		err   error
	}, min(1+len(requests)/fewestEach, runtime.GOMAXPROCS(0), mostCores))
	var decoders sync.WaitGroup
	for i := range shares {
		decoders.Go(func() {
			shares[i].valid, shares[i].err = f.decodeRange(requests, i*len(requests)/len(shares), (i+1)*len(requests)/len(shares), words)
		})
	}
	decoders.Wait()

	first, i := make(map[string]int32, len(requests)), 0
	for _, share := range shares {
		for ; i < share.valid; i++ {
			id := requests[i].ID
			if earlier, repeated := first[id]; repeated {
				line := f.requests.at(int(earlier), new(spareItems)).Place.Line
				return nil, f.Locate(i, &messages.FieldError{RequestID: id, Path: "id", Problem: fmt.Sprintf("repeats that of the request on line %d", line)})
			}
			first[id] = int32(i)
		}
		if share.err != nil {
			return nil, share.err
		}
	}
	return requests, nil
}

// decodeRange fills some of the requests, and returns the index at which it stopped.
func (f *File) decodeRange(requests []messages.Request, from, to int, words *vocabulary) (int, error) {
	var spare spareItems
	b := binder{words: words, shared: map[string]reflect.Value{}}
	for i := from; i < to; i++ {
		v, request := f.requests.at(i, &spare), &requests[i]
		if fault := b.bind(&v, reflect.ValueOf(request).Elem(), slot{}); fault != nil {
			if id := v.Field("id"); id != nil && fault.Path != "id" && messages.ValidateID(Clean(id.Text)) == nil {
				fault.RequestID = Clean(id.Text)
			} else if fault.Path == "" {
				fault.Path = fmt.Sprintf("requests[%d]", i)
			}
			return i, textfile.Named(f.name, fault.placed())
		}
		err := request.Validate()
		if err == nil {
			err = checkSize(request, &v)
		}
		if err != nil {
			return i, f.Locate(i, err)
		}
		spare.reclaim(&v)
	}
	return to, nil
}

// checkSize refuses a request that would be too large as a message. Few come near
// enough to be worth encoding.
func checkSize(request *messages.Request, v *Value) error {
	if v.mostBytes() <= messages.MaxRequestBytes {
		return nil
	}
	encoded, err := messages.Marshal(messages.EncodingJSON, *request)
	if err == nil {
		_, err = messages.Unmarshal[messages.Request](encoded)
	}
	return err
}

// mostBytes is more than a value can take as JSON, escapes and respellings included.
func (v *Value) mostBytes() int {
	const perByte, perValue = 6, 48
	size := perValue + perByte*(len(v.Key)+len(v.Text))
	for i := range v.Items {
		size += v.Items[i].mostBytes()
	}
	return size
}
