package xacml

import (
	"cmp"
	"encoding/json"
	"math"
	"strconv"
	"strings"
)

type jsonRequest struct {
	ReturnPolicies bool           `json:"ReturnPolicyIdList,omitempty"`
	Combined       bool           `json:"CombinedDecision,omitempty"`
	Category       []jsonCategory `json:",omitempty"`
	MultiRequests  struct {
		RequestReference []jsonRequestReference
	} `json:",omitzero"`
}

type jsonRequestReference struct {
	IDs []string `json:"ReferenceId"`
}

type jsonCategory struct {
	Category  string          `json:"CategoryId"`
	ID        string          `json:"Id,omitempty"`
	Attribute []jsonAttribute `json:",omitempty"`
}

// jsonAttribute also serves as an assignment and as the detail of a missing attribute.
type jsonAttribute struct {
	ID              string          `json:"AttributeId"`
	Value           json.RawMessage `json:",omitempty"`
	DataType        DataType
	Category        string `json:",omitempty"`
	Issuer          string `json:",omitempty"`
	IncludeInResult bool   `json:",omitempty"`
}

type jsonResult struct {
	Decision string
	Status   struct {
		StatusCode    struct{ Value string }
		StatusMessage string          `json:",omitempty"`
		StatusDetail  []jsonAttribute `json:",omitempty"`
	}
	Obligations      []jsonDirective `json:",omitempty"`
	AssociatedAdvice []jsonDirective `json:",omitempty"`
	Category         []jsonCategory  `json:",omitempty"`
	Applied          struct {
		Policies []jsonReference `json:"PolicyIdReference,omitempty"`
		Sets     []jsonReference `json:"PolicySetIdReference,omitempty"`
	} `json:"PolicyIdentifierList,omitzero"`
}

type jsonDirective struct {
	ID                  string          `json:"Id"`
	AttributeAssignment []jsonAttribute `json:",omitempty"`
}

type jsonReference struct {
	ID      string `json:"Id"`
	Version string `json:",omitempty"`
}

// MarshalRequestJSON writes a request in the JSON profile, with MultiRequests if the batch has several.
func MarshalRequestJSON(b *Batch) []byte {
	d := documentOf(b)
	request := jsonRequest{ReturnPolicies: d.returnPolicies, Combined: d.combined, Category: jsonCategories(d.groups)}
	for _, ids := range d.references {
		request.MultiRequests.RequestReference = append(request.MultiRequests.RequestReference, jsonRequestReference{ids})
	}
	return marshal(struct{ Request jsonRequest }{request})
}

// MarshalResponseJSON writes a response in the JSON profile, on one line.
func MarshalResponseJSON(results ...Result) []byte {
	response := make([]jsonResult, len(results))
	for i := range results {
		r, j := &results[i], &response[i]
		j.Decision, j.Status.StatusCode.Value, j.Status.StatusMessage = r.Decision.String(), cmp.Or(r.Status.Code, StatusOK), r.Status.Message
		for _, d := range r.Status.Missing {
			j.Status.StatusDetail = append(j.Status.StatusDetail, jsonAttribute{ID: d.ID, DataType: d.Type, Category: d.Category, Issuer: d.Issuer})
		}
		j.Obligations, j.AssociatedAdvice, j.Category = jsonDirectives(r.Obligations), jsonDirectives(r.Advice), jsonCategories(groupsOf(r.Attributes))
		for _, p := range r.Policies {
			if p.Set {
				j.Applied.Sets = append(j.Applied.Sets, jsonReference{p.ID, p.Version})
			} else {
				j.Applied.Policies = append(j.Applied.Policies, jsonReference{p.ID, p.Version})
			}
		}
	}
	return marshal(struct{ Response []jsonResult }{response})
}

// marshal is for the types of this file, which always can be written.
func marshal[T any](v T) json.RawMessage {
	doc, err := json.Marshal(v)
	if err != nil {
		panic(err)
	}
	return doc
}

func jsonDirectives(directives []Directive) (written []jsonDirective) {
	for _, d := range directives {
		j := jsonDirective{ID: d.ID}
		for _, a := range d.Assignments {
			j.AttributeAssignment = append(j.AttributeAssignment,
				jsonAttribute{ID: a.ID, Value: jsonValue(a.Value), DataType: a.Value.typ, Category: a.Category, Issuer: a.Issuer})
		}
		written = append(written, j)
	}
	return written
}

func jsonCategories(groups []group) (written []jsonCategory) {
	for _, g := range groups {
		c := jsonCategory{Category: g.category, ID: g.id}
		for _, a := range g.attributes {
			c.Attribute = append(c.Attribute, jsonAttributes(a)...)
		}
		written = append(written, c)
	}
	return written
}

// jsonAttributes writes an attribute once for each run of values of one type.
func jsonAttributes(a Attribute) (written []jsonAttribute) {
	var run []json.RawMessage
	for i, v := range a.Values {
		if run = append(run, jsonValue(v)); i+1 < len(a.Values) && a.Values[i+1].typ == v.typ {
			continue
		}
		value := run[0]
		if len(run) > 1 {
			value = marshal(run)
		}
		written, run = append(written, jsonAttribute{ID: a.ID, Value: value, DataType: v.typ, Issuer: a.Issuer, IncludeInResult: a.IncludeInResult}), nil
	}
	return written
}

// jsonValue writes NaN and the infinities, which JSON has no numbers for, as strings.
func jsonValue(v Value) json.RawMessage {
	switch f := v.float(); {
	case v.typ == TypeBoolean, v.typ == TypeInteger:
		return json.RawMessage(v.canonical())
	case v.typ == TypeDouble && !math.IsNaN(f) && !math.IsInf(f, 0):
		text := strconv.FormatFloat(f, 'g', -1, 64)
		if !strings.ContainsAny(text, ".e") {
			text += ".0"
		}
		return json.RawMessage(text)
	case v.typ == typeXPath:
		return marshal(struct{ XPathCategory, XPath string }{v.s, v.text})
	}
	return marshal(v.String())
}
