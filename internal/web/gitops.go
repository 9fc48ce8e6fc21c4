package web

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/messages"
)

// Flux and Argo CD delete whatever an answer lacks, and keep all as it is after an
// error. So each answer here is whole and current, or an error.
var (
	// Flux Operator drops, without a word, the inputs past its spec.filter.limit,
	// and fails on a body over 900 KiB.
	fluxLimits = listLimits{entries: 100, bytes: 900<<10 - len(`{"inputs":[]}`)}
	// Argo CD has no limits, so these only bound the service's memory.
	argoLimits = listLimits{entries: maxEntries, bytes: 32 << 20}
)

// fluxAnswer is what a ResourceSetInputProvider of the type ExternalService reads.
type fluxAnswer struct {
	Inputs []json.RawMessage `json:"inputs"`
}

func (a *api) fluxInputs(w http.ResponseWriter, r *http.Request) error {
	query, err := queryOf(r)
	if err != nil {
		return err
	}
	filter, limits, err := readPlacementQuery(query, fluxLimits)
	if err != nil {
		return err
	}
	return answer(w, r, func(ctx context.Context) (fluxAnswer, error) {
		entries, err := a.placements(ctx, filter, limits)
		return fluxAnswer{entries}, err
	})
}

// argoCall is what the plugin generator of an ApplicationSet posts.
type argoCall struct {
	Input *struct {
		Parameters map[string]json.RawMessage `json:"parameters"`
	} `json:"input"`
}

type argoAnswer struct {
	Output struct {
		Parameters []json.RawMessage `json:"parameters"`
	} `json:"output"`
}

func (a *api) argoParameters(w http.ResponseWriter, r *http.Request) error {
	if r.URL.RawQuery != "" {
		return badCall{errors.New("this route takes its parameters in the body, under input.parameters")}
	}
	body, err := readBody(w, r, messages.MaxRequestBytes)
	if err != nil {
		return err
	}
	query, err := argoQuery(body)
	if err != nil {
		return badCall{err}
	}
	filter, limits, err := readPlacementQuery(query, argoLimits)
	if err != nil {
		return err
	}
	return answer(w, r, func(ctx context.Context) (found argoAnswer, err error) {
		found.Output.Parameters, err = a.placements(ctx, filter, limits)
		return found, err
	})
}

// argoQuery writes a call's parameters as the query that Flux would send.
func argoQuery(body []byte) (url.Values, error) {
	var call argoCall
	if json.Unmarshal(body, &call) != nil || call.Input == nil {
		return nil, errors.New(`the body must be JSON of the form {"applicationSetName": NAME, "input": {"parameters": {...}}}`)
	}
	query := url.Values{}
	for name, raw := range call.Input.Parameters {
		var pairs map[string]json.RawMessage
		list := []json.RawMessage{raw}
		switch {
		case name == "where" && bytes.HasPrefix(raw, []byte("{")) && json.Unmarshal(raw, &pairs) == nil:
			list = nil
			for key, value := range pairs {
				text, err := scalarText(value)
				if strings.Contains(key, "=") {
					err = errors.New("cannot be asked for, since it holds =")
				}
				if err != nil {
					return nil, fmt.Errorf("where: %s %w", textfile.Quote(key), err)
				}
				query.Add(name, key+"="+text)
			}
		case bytes.HasPrefix(raw, []byte("[")) && (json.Unmarshal(raw, &list) != nil || len(list) == 0):
			return nil, fmt.Errorf("%s needs a value", textfile.Quote(name))
		}
		for _, value := range list {
			text, err := scalarText(value)
			if err != nil {
				return nil, fmt.Errorf("%s %w", textfile.Quote(name), err)
			}
			query.Add(name, text)
		}
	}
	return query, nil
}

// scalarText also takes a number or a boolean, which YAML makes of bare text.
func scalarText(raw json.RawMessage) (text string, err error) {
	switch raw[0] {
	case '"':
		err = json.Unmarshal(raw, &text)
		return text, err
	case '{', '[', 'n':
		return "", errors.New("must be text")
	default:
		return string(raw), nil
	}
}
