package xacml

import (
	"cmp"
	"strconv"
)

// ParseRequestXML reads a Request in any encoding. The error is an *Error.
func ParseRequestXML(doc []byte) (*Batch, error) {
	var batch *Batch
	err := readXML("", doc, MaxRequestSize, func(r *reader) {
		if r.xml.Name() != "Request" {
			r.failf("the document is a <%s>, not a <Request>", r.xml.Name())
		}
		at, d := r.at, r.request()
		var err error
		if batch, err = d.batch(); err != nil {
			r.failAt(at, "%v", err)
		}
	})
	if err != nil {
		return nil, err
	}
	return batch, nil
}

func (r *reader) request() requestDocument {
	r.allow("ReturnPolicyIdList", "CombinedDecision")
	d := requestDocument{returnPolicies: r.flag("ReturnPolicyIdList"), combined: r.flag("CombinedDecision")}
	for name := range r.children("MultiRequests") {
		switch name {
		case "RequestDefaults":
			r.xml.Skip()
		case "Attributes":
			d.groups = append(d.groups, r.group())
		case "MultiRequests":
			d.references = list(r, "RequestReference", 1, func() []string {
				return list(r, "AttributesReference", 1, func() string {
					defer r.end()
					return r.required("ReferenceId")
				})
			})
		default:
			r.unexpected()
		}
	}
	return d
}

func (r *reader) group() group {
	r.allow("Category")
	g := group{category: r.required("Category"), id: trim(r.xml.Attr("http://www.w3.org/XML/1998/namespace", "id"))}
	for name := range r.children() {
		switch name {
		case "Content": // Only a selector could look into it.
			r.xml.Skip()
		case "Attribute":
			r.allow("AttributeId", "Issuer", "IncludeInResult")
			a := Attribute{Category: g.category, ID: r.required("AttributeId"), Issuer: r.issuer(), IncludeInResult: r.flag("IncludeInResult")}
			a.Values = list(r, "AttributeValue", 1, r.value)
			g.attributes = append(g.attributes, a)
		default:
			r.unexpected()
		}
	}
	return g
}

// MarshalRequestXML writes a Request, with MultiRequests if the batch has several.
func MarshalRequestXML(b *Batch) []byte {
	w, d := newWriter(), documentOf(b)
	w.element("Request", []string{"ReturnPolicyIdList", strconv.FormatBool(d.returnPolicies), "CombinedDecision", strconv.FormatBool(d.combined)}, func() {
		w.groups(d.groups)
		each(w, "MultiRequests", d.references, func(ids []string) {
			each(w, "RequestReference", ids, func(id string) { w.element("AttributesReference", []string{"ReferenceId", id}, nil) })
		})
	})
	return w.bytes()
}

func (w *writer) groups(groups []group) {
	for _, g := range groups {
		w.element("Attributes", []string{"Category", g.category, "xml:id", g.id}, func() {
			for _, a := range g.attributes {
				w.element("Attribute", []string{"AttributeId", a.ID, "Issuer", a.Issuer, "IncludeInResult", strconv.FormatBool(a.IncludeInResult)}, func() {
					for _, v := range a.Values {
						w.value("AttributeValue", v)
					}
				})
			}
		})
	}
}

// MarshalResponseXML writes a Response.
func MarshalResponseXML(results ...Result) []byte {
	w := newWriter()
	w.element("Response", nil, func() {
		for i := range results {
			w.element("Result", nil, func() { w.result(&results[i]) })
		}
	})
	return w.bytes()
}

func (w *writer) result(r *Result) {
	w.text("Decision", r.Decision.String())
	w.element("Status", nil, func() {
		w.element("StatusCode", []string{"Value", cmp.Or(r.Status.Code, StatusOK)}, nil)
		if r.Status.Message != "" {
			w.text("StatusMessage", r.Status.Message)
		}
		each(w, "StatusDetail", r.Status.Missing, func(d Designator) { w.element("MissingAttributeDetail", d.attributes(), nil) })
	})
	w.directives(obligationNames, r.Obligations)
	w.directives(adviceNames, r.Advice)
	w.groups(groupsOf(r.Attributes))
	each(w, "PolicyIdentifierList", r.Policies, w.reference)
}

func (w *writer) directives(names directiveNames, directives []Directive) {
	each(w, names.results, directives, func(d Directive) {
		w.element(names.element, []string{names.id, d.ID}, func() {
			for _, a := range d.Assignments {
				w.value("AttributeAssignment", a.Value, "AttributeId", a.ID, "Category", a.Category, "Issuer", a.Issuer)
			}
		})
	})
}

// ParseResponseXML reads a Response. The error is an *Error.
func ParseResponseXML(doc []byte) ([]Result, error) {
	var results []Result
	err := readXML("", doc, MaxPolicySize, func(r *reader) {
		if r.xml.Name() != "Response" {
			r.failf("the document is a <%s>, not a <Response>", r.xml.Name())
		}
		results = list(r, "Result", 1, r.result)
	})
	if err != nil {
		return nil, err
	}
	return results, nil
}

func (r *reader) result() Result {
	result, at, decided := Result{Status: Status{Code: StatusOK}}, r.at, false
	for name := range r.children("Decision", "Status", "Obligations", "AssociatedAdvice", "PolicyIdentifierList") {
		switch name {
		case "Decision":
			result.Decision, decided = decisionNamed(trim(r.xml.Text()))
		case "Status":
			r.status(&result.Status)
		case "Obligations":
			result.Obligations = r.directives(obligationNames)
		case "AssociatedAdvice":
			result.Advice = r.directives(adviceNames)
		case "Attributes":
			result.Attributes = append(result.Attributes, r.group().attributes...)
		case "PolicyIdentifierList":
			for range r.children() {
				reference := r.reference()
				result.Policies = append(result.Policies, Reference{ID: reference.ID, Set: reference.Set, Version: reference.Version})
			}
		default:
			r.unexpected()
		}
	}
	if !decided {
		r.failAt(at, "<Result> holds none of the four decisions")
	}
	return result
}

func (r *reader) status(s *Status) {
	for name := range r.children("StatusCode") {
		switch name {
		case "StatusCode":
			s.Code = r.required("Value")
			r.xml.Skip()
		case "StatusMessage":
			s.Message = r.xml.Text()
		case "StatusDetail":
			for r.xml.Next() { // It may hold anything, in any namespace.
				if r.xml.Name() == "MissingAttributeDetail" {
					s.Missing = append(s.Missing, r.designator())
				}
				r.xml.Skip()
			}
		default:
			r.unexpected()
		}
	}
}

func (r *reader) directives(names directiveNames) []Directive {
	return list(r, names.element, 0, func() Directive {
		return Directive{ID: r.required(names.id), Assignments: list(r, "AttributeAssignment", 0, func() Assignment {
			return Assignment{ID: r.required("AttributeId"), Category: r.optional("Category"), Issuer: r.issuer(), Value: r.value()}
		})}
	})
}
