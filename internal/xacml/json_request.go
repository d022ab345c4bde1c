package xacml

import (
	"cmp"
	"slices"
	"strings"
)

// shorthands are the JSON profile's names for the standard categories.
var (
	shorthands = map[string]string{
		"AccessSubject": CategorySubject, "Resource": CategoryResource, "Action": CategoryAction, "Environment": CategoryEnvironment,
		"RecipientSubject":    urn + "1.0:subject-category:recipient-subject",
		"IntermediarySubject": urn + "1.0:subject-category:intermediary-subject",
		"Codebase":            urn + "1.0:subject-category:codebase",
		"RequestingMachine":   urn + "1.0:subject-category:requesting-machine",
	}
	requestMembers = []string{
		"AccessSubject", "Resource", "Action", "Environment", "RecipientSubject", "IntermediarySubject", "Codebase", "RequestingMachine",
		"Category", "MultiRequests", "ReturnPolicyIdList", "CombinedDecision", "XPathVersion",
	}
)

// ParseRequestJSON reads a request in version 1.1 or 1.0 of the JSON profile. The error is an *Error.
func ParseRequestJSON(doc []byte) (*Batch, error) {
	var batch *Batch
	err := readJSON(doc, MaxRequestSize, func(r *jsonReader) {
		r.object("the document", []string{"Request"}, func(string) {
			start, d := r.here(), r.request()
			var err error
			if batch, err = d.batch(); err != nil {
				r.pos = start
				r.failf("%v", err)
			}
		})
		r.require(0, batch != nil, "the document", "Request")
	})
	if err != nil {
		return nil, err
	}
	return batch, nil
}

func (r *jsonReader) request() (d requestDocument) {
	r.object("Request", requestMembers, func(name string) {
		switch name {
		case "ReturnPolicyIdList":
			d.returnPolicies = r.boolean(name)
		case "CombinedDecision":
			d.combined = r.boolean(name)
		case "XPathVersion":
			r.skip()
		case "MultiRequests":
			start := r.here()
			r.object(name, []string{"RequestReference"}, func(string) {
				r.items(func() { d.references = append(d.references, r.requestReference()) })
			})
			r.require(start, d.references != nil, name, "RequestReference")
		default:
			r.items(func() { d.groups = append(d.groups, r.group(name)) })
		}
	})
	return d
}

func (r *jsonReader) requestReference() (ids []string) {
	r.object("RequestReference", []string{"ReferenceId"}, func(name string) {
		r.items(func() { ids = append(ids, r.identifier(name)) })
	})
	return ids
}

// categoryNamed expands a shorthand.
func categoryNamed(name string) string {
	for shorthand, category := range shorthands {
		if strings.EqualFold(name, shorthand) {
			return category
		}
	}
	return name
}

// group reads a category, which stands under "Category" or under its shorthand.
func (r *jsonReader) group(under string) group {
	start, implied := r.here(), shorthands[under]
	g := group{category: implied}
	r.object(under, []string{"CategoryId", "Id", "Attribute", "Content"}, func(name string) {
		switch name {
		case "CategoryId":
			if g.category = categoryNamed(r.identifier(name)); implied != "" && g.category != implied {
				r.failf("the CategoryId of %s cannot be %s", under, quote(g.category))
			}
		case "Id":
			g.id = r.identifier(name)
		case "Attribute":
			r.items(func() { g.attributes = append(g.attributes, r.attribute(name)) })
		default:
			r.skip()
		}
	})
	r.require(start, g.category != "", under, "CategoryId")
	for i := range g.attributes {
		g.attributes[i].Category = g.category
	}
	return g
}

// attribute reads an Attribute, or an AttributeAssignment, which has a category of its own.
func (r *jsonReader) attribute(what string) (a Attribute) {
	names := []string{"AttributeId", "Value", "DataType", "Issuer", "IncludeInResult"}
	if what != "Attribute" {
		names[len(names)-1] = "Category"
	}
	var t DataType
	var literals []literal
	start, hasValue := r.here(), false
	r.object(what, names, func(name string) {
		switch name {
		case "AttributeId":
			a.ID = r.identifier(name)
		case "Value":
			hasValue = true
			r.items(func() { literals = append(literals, r.literal()) })
		case "DataType":
			t = r.dataType()
		case "Issuer":
			a.Issuer = r.string(name)
		case "IncludeInResult":
			a.IncludeInResult = r.boolean(name)
		case "Category":
			a.Category = categoryNamed(r.identifier(name))
		}
	})
	r.require(start, a.ID != "", what, "AttributeId")
	r.require(start, hasValue, what, "Value")
	t = cmp.Or(t, inferType(literals))
	a.Values = slices.Grow(a.Values, len(literals))
	for _, l := range literals {
		v, err := ParseValue(t, l.text)
		if err != nil {
			r.pos = l.pos
			r.failf("%v", err)
			break
		}
		a.Values = append(a.Values, v.selectingIn(l.category))
	}
	return a
}

func (r *jsonReader) dataType() DataType {
	name := r.identifier("DataType")
	if t, ok := DataTypeNamed(name); ok {
		return t
	}
	if name == "xpathExpression" {
		return typeXPath
	}
	if err := DataType(name).checkSpelling(); err != nil {
		r.failf("%v", err)
	} else if !strings.Contains(name, ":") {
		r.failf("there is no data type %s", quote(name))
	}
	return DataType(name)
}

// literal is a value before its type is settled.
type literal struct {
	text, category string
	looksLike      DataType
	pos            int
}

func (r *jsonReader) literal() literal {
	l := literal{pos: r.here()}
	switch r.peek() {
	case '"':
		l.text, l.looksLike = r.string("Value"), TypeString
	case 't', 'f':
		l.text, l.looksLike = string(r.token()), TypeBoolean
	case 'n', '[':
		r.failf("a value must be a string, a number, true or false")
	case '{':
		l.looksLike = typeXPath
		r.object("an object as a value", []string{"XPath", "XPathCategory", "Namespaces"}, func(name string) {
			switch name {
			case "XPath":
				l.text = r.string(name)
			case "XPathCategory":
				l.category = r.identifier(name)
			default:
				r.skip()
			}
		})
	default:
		if l.text, l.looksLike = string(r.token()), TypeInteger; strings.ContainsAny(l.text, ".eE") {
			l.looksLike = TypeDouble
		}
	}
	return l
}

// inferType takes integers among doubles for doubles, and any other mixture for strings.
func inferType(literals []literal) (t DataType) {
	numeric := func(t DataType) bool { return t == TypeInteger || t == TypeDouble }
	for _, l := range literals {
		switch {
		case t == "" || t == l.looksLike:
			t = l.looksLike
		case numeric(t) && numeric(l.looksLike):
			t = TypeDouble
		default:
			return TypeString
		}
	}
	return t
}

// ParseResponseJSON reads a response in the JSON profile. The error is an *Error.
func ParseResponseJSON(doc []byte) ([]Result, error) {
	var results []Result
	err := readJSON(doc, MaxPolicySize, func(r *jsonReader) {
		r.object("the document", []string{"Response"}, func(string) {
			r.items(func() { results = append(results, r.result()) })
		})
		r.require(0, results != nil, "the document", "a result")
	})
	if err != nil {
		return nil, err
	}
	return results, nil
}

func (r *jsonReader) result() Result {
	result, start, decided := Result{Status: Status{Code: StatusOK}}, r.here(), false
	r.object("a result", []string{"Decision", "Status", "Obligations", "AssociatedAdvice", "Category", "PolicyIdentifierList"}, func(name string) {
		switch name {
		case "Decision":
			result.Decision, decided = decisionNamed(r.identifier(name))
		case "Status":
			r.status(&result.Status)
		case "Obligations":
			r.items(func() { result.Obligations = append(result.Obligations, r.directive()) })
		case "AssociatedAdvice":
			r.items(func() { result.Advice = append(result.Advice, r.directive()) })
		case "Category":
			r.items(func() { result.Attributes = append(result.Attributes, r.group(name).attributes...) })
		default:
			r.object(name, []string{"PolicyIdReference", "PolicySetIdReference"}, func(kind string) {
				r.items(func() { result.Policies = append(result.Policies, r.reference(kind)) })
			})
		}
	})
	r.require(start, decided, "a result", "one of the four decisions")
	return result
}

func (r *jsonReader) status(s *Status) {
	r.object("Status", []string{"StatusCode", "StatusMessage", "StatusDetail"}, func(name string) {
		switch name {
		case "StatusCode":
			r.object(name, []string{"Value", "StatusCode"}, func(name string) {
				if name == "Value" {
					s.Code = r.identifier(name)
				} else {
					r.skip()
				}
			})
		case "StatusMessage":
			s.Message = r.string(name)
		default:
			r.items(func() {
				// A detail may be anything, so a reader of its own tries it as a missing attribute.
				start := r.here()
				r.skip()
				detail := jsonReader{doc: r.doc[start:r.pos]}
				if d := detail.missingAttribute(); detail.err == nil && d.ID != "" {
					s.Missing = append(s.Missing, d)
				}
			})
		}
	})
}

func (r *jsonReader) missingAttribute() (d Designator) {
	r.object("a detail", []string{"AttributeId", "Category", "DataType", "Issuer", "Value"}, func(name string) {
		switch name {
		case "AttributeId":
			d.ID = r.identifier(name)
		case "Category":
			d.Category = categoryNamed(r.identifier(name))
		case "DataType":
			d.Type = r.dataType()
		case "Issuer":
			d.Issuer = r.string(name)
		default:
			r.skip()
		}
	})
	return d
}

func (r *jsonReader) directive() (d Directive) {
	const what = "an obligation or advice"
	start := r.here()
	r.object(what, []string{"Id", "AttributeAssignment"}, func(name string) {
		if name == "Id" {
			d.ID = r.identifier(name)
			return
		}
		r.items(func() {
			a := r.attribute(name)
			for _, v := range a.Values {
				d.Assignments = append(d.Assignments, Assignment{ID: a.ID, Category: a.Category, Issuer: a.Issuer, Value: v})
			}
		})
	})
	r.require(start, d.ID != "", what, "Id")
	return d
}

func (r *jsonReader) reference(kind string) Reference {
	reference := Reference{Set: kind == "PolicySetIdReference"}
	r.object(kind, []string{"Id", "Version"}, func(name string) {
		if name == "Id" {
			reference.ID = r.identifier(name)
		} else {
			reference.Version = r.identifier(name)
		}
	})
	return reference
}
