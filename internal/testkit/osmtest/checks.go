package osmtest

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strings"
)

// The rules below are those of the API's schemas, with the limits that OSM's
// own validation adds. They share nothing with the client, on purpose.
var (
	uuidRule        = regexp.MustCompile(`^[[:xdigit:]]{8}(-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12}$`)
	nameRule        = regexp.MustCompile(`^[^,;()'"]{1,255}$`)
	descriptionRule = regexp.MustCompile(`^[^'"]{1,255}$`)
)

// request is what a call carries.
type request struct {
	token string
	// id is the instance or operation in the path or the query.
	id string
	// name is the one searched for.
	name string

	login   loginBody
	service serviceBody
}

type loginBody struct {
	Username string `json:"username"`
	Password string `json:"password"`
	Project  string `json:"project_id"`
}

type serviceBody struct {
	Name        string  `json:"nsName"`
	Description *string `json:"nsDescription"`
	NSD         string  `json:"nsdId"`
	VIMAccount  string  `json:"vimAccountId"`
	VNFs        []struct {
		Index      string          `json:"member-vnf-index"`
		VIMAccount string          `json:"vimAccountId"`
		VDUs       json.RawMessage `json:"vdu"`
	} `json:"vnf"`
	WIMAccount json.RawMessage            `json:"wimAccountId"`
	Links      []linkBody                 `json:"vld"`
	ForService map[string]json.RawMessage `json:"additionalParamsForNs"`
	ForMembers []memberBody               `json:"additionalParamsForVnf"`
	SSHKeys    []string                   `json:"ssh_keys"`
}

type linkBody struct {
	Name       string          `json:"name"`
	WIMAccount json.RawMessage `json:"wimAccountId"`
	Network    json.RawMessage `json:"vim-network-name"`
}

type memberBody struct {
	Index      string                     `json:"member-vnf-index"`
	Parameters map[string]json.RawMessage `json:"additionalParams"`
}

type terminateBody struct {
	Autoremove bool `json:"autoremove"`
}

func check(kind Kind, r *http.Request, body []byte) (*request, error) {
	parsed := &request{id: r.PathValue("id") + r.URL.Query().Get("nsInstanceId"), name: r.URL.Query().Get("name")}
	var bearer bool
	parsed.token, bearer = strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
	switch {
	case r.Header.Get("Accept") != "application/json":
		return nil, errors.New("OSM answers in YAML unless JSON is asked for")
	case len(body) > 0 && r.Header.Get("Content-Type") != "application/json":
		return nil, errors.New("the body is not declared as JSON")
	case kind != Login && !bearer:
		return nil, errors.New("no bearer token")
	case parsed.id != "" && !uuidRule.MatchString(parsed.id):
		return nil, fmt.Errorf("%q is no UUID", parsed.id)
	}
	switch kind {
	case Login:
		err := decode(body, &parsed.login)
		if err == nil && (parsed.login.Username == "" || parsed.login.Password == "") {
			err = errors.New("username and password are required")
		}
		return parsed, err
	case Create, Instantiate:
		if err := decode(body, &parsed.service); err != nil {
			return nil, err
		}
		return parsed, parsed.service.check()
	case Terminate:
		return parsed, decode(body, &terminateBody{})
	default:
		if len(body) > 0 {
			return nil, errors.New("this call takes no body")
		}
		return parsed, nil
	}
}

// decode allows no other properties. Go matches names in any letter case and
// OSM does not, so each name must also reappear when the body is encoded again.
func decode[T loginBody | serviceBody | terminateBody](body []byte, into *T) error {
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(into); err != nil {
		return err
	}
	exact, err := json.Marshal(into)
	for _, key := range regexp.MustCompile(`"[\w-]+":`).FindAll(body, -1) {
		if !bytes.Contains(exact, key) {
			return fmt.Errorf("property %s is in the wrong letter case", key)
		}
	}
	return err
}

func (b *serviceBody) check() error {
	switch {
	case !nameRule.MatchString(b.Name):
		return fmt.Errorf("nsName %q is not a name", b.Name)
	case b.Description != nil && !descriptionRule.MatchString(*b.Description):
		return fmt.Errorf("nsDescription %q is too long or holds a quote", *b.Description)
	case !uuidRule.MatchString(b.NSD) || !uuidRule.MatchString(b.VIMAccount):
		return errors.New("nsdId and vimAccountId must be UUIDs")
	case b.VNFs != nil && len(b.VNFs) == 0:
		return errors.New("vnf must not be empty")
	}
	for i, vnf := range b.VNFs {
		if !nameRule.MatchString(vnf.Index) || !uuidRule.MatchString(vnf.VIMAccount) {
			return fmt.Errorf("vnf[%d] needs a member-vnf-index and a UUID as its vimAccountId", i)
		}
	}
	return nil
}
