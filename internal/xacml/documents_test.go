package xacml

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// rich returns a policy set that uses every part of the model, and the policy that it refers to.
func rich() (*PolicySet, *Policy) {
	p := policyOf(`a&b "p"`, LegacyOrderedDenyOverrides, Rule{
		ID: "r", Description: "<why>", Effect: Deny, Target: Target{{{doubtful, unmatched}, {matched}}, {{matched}}}, Condition: expr("$v"),
		Advice: []DirectiveExpression{{ID: "a", On: Deny, Assignments: []AssignmentExpression{{ID: "x", Category: "c", Issuer: "i", Expression: String(" a\r\n]]> ")}}}},
	})
	p.Version, p.Variables = "2.1", []Variable{{ID: "v", Expression: expr("(any-of #double-equal NaN (double-bag 1.50 -INF))")}}
	s := setOfNodes("s", OnlyOneApplicable, p, &Reference{ID: p.ID, Version: "2.*", EarliestVersion: "1", LatestVersion: "3.+"})
	s.Version, s.Description, s.Obligations = "1", "all", reporting(Designator{Category: "c", ID: "i", Type: "urn:example:own", Issuer: "hr"}).Obligations
	return s, p
}

func TestAPolicySurvivesExportAndImport(t *testing.T) {
	want, referenced := rich()
	got := must(ParsePolicy("", must(MarshalPolicy(want))))
	if diff := difference(Node(want), got); diff != "" {
		t.Error(diff)
	}
	must(Compile(got, referenced))

	_, err := MarshalPolicy(reporting(String("a\x00")))
	wantError(t, err, "XML cannot carry")
	_, err = MarshalPolicy(behind(Target{{}}, 'P'))
	wantError(t, err, "is empty")
}

func TestAFaultyPolicyIsRefusedWithLineAndCause(t *testing.T) {
	const variable = `<VariableDefinition VariableId="%s"><VariableReference VariableId="%s"/></VariableDefinition>`
	for _, tt := range []struct{ old, new, want, code string }{
		{"</Condition>", "", "p.xml:27: ", StatusSyntaxError},
		{"<Policy ", "<!DOCTYPE Policy><Policy ", "p.xml:2: ", StatusSyntaxError},
		{"3.0:core:schema:wd-17", "2.0:policy:schema:os", "p.xml:2: <Policy> is in the namespace", StatusSyntaxError},
		{"Condition>", "Proviso>", "p.xml:18: <Proviso> does not belong here", StatusSyntaxError},
		{"</Condition>", "</Condition><Condition/>", "p.xml:26: <Condition> appears twice", StatusSyntaxError},
		{`AttributeId="amount"`, "", "p.xml:21: <AttributeDesignator> lacks the attribute AttributeId", StatusSyntaxError},
		{`AttributeId="amount"`, `AttributeId="amount" Isuer="hr"`, "p.xml:21: <AttributeDesignator> has no attribute Isuer", StatusSyntaxError},
		{"<AttributeDesignator ", "<AttributeSelector ", "p.xml:10: <AttributeSelector> is not supported", StatusSyntaxError},
		{`"Deny"`, `"Maybe"`, "p.xml:17: Effect must be Permit or Deny", StatusSyntaxError},
		{">5000<", ">5,000<", `p.xml:24: "5,000" is not a valid integer`, StatusSyntaxError},
		{`#integer">`, `#Integer">`, "p.xml:24: the data type", StatusSyntaxError},
		{`Version="1.0"`, `Version="v1"`, "p.xml:2: the version", StatusSyntaxError},
		{"deny-overrides", "majority", "p.xml:2: there is no rule-combining algorithm", StatusSyntaxError},
		{`#integer">`, `#double">`, "p.xml:19: argument 2 of integer-greater-than must be one integer", StatusProcessingError},
		{"integer-greater-than", "integer-add", "p.xml:19: a condition must be one boolean", StatusProcessingError},
		{"string-equal", "anyURI-equal", "p.xml:8: argument 1 of anyURI-equal", StatusProcessingError},
		{"</Policy>", fmt.Sprintf(variable+"\n"+variable+"</Policy>", "a", "b", "b", "a"), "p.xml:50: the variables form a cycle: a -> b -> a", StatusProcessingError},
	} {
		p, err := ParsePolicy("p.xml", []byte(strings.ReplaceAll(string(example("expenses.xml")), tt.old, tt.new)))
		if err == nil {
			_, err = Compile(p)
		}
		if wantError(t, err, tt.want); err != nil && Refusal(err).Status.Code != tt.code {
			t.Errorf("%v has the status %s, want %s", err, Refusal(err).Status.Code, tt.code)
		}
	}
}

func TestACycleIsRefusedAtTheReferenceThatClosesIt(t *testing.T) {
	referring := func(id, next string) Node {
		return must(ParsePolicy(id+".xml", must(MarshalPolicy(setOfNodes(id, DenyOverrides, &Reference{ID: next, Set: true})))))
	}
	engine, err := CompilePartly(referring("a", "b"), referring("b", "c"), referring("c", "b"))
	if wantError(t, err, "c.xml:4: the policy sets form a cycle: b -> c -> b"); engine != nil {
		t.Error("a cycle was compiled")
	}
}

func TestWhatOnlyOptionalFeaturesUseIsPassedOver(t *testing.T) {
	policy := strings.NewReplacer(`Version="1.0"`, `Version="1.0" MaxDelegationDepth="3"`, "</Description>",
		"</Description><PolicyDefaults><XPathVersion>x</XPathVersion></PolicyDefaults><CombinerParameters/>").Replace(string(example("expenses.xml")))
	request := strings.Replace(string(example("request.xml")), `resource">`, `resource"><Content><r xmlns="urn:example"><a/></r></Content>`, 1)
	if got := decide(t, &must(ParseRequestXML([]byte(request))).Requests[0], must(ParsePolicy("", []byte(policy)))); got.Decision != Deny {
		t.Errorf("got %+v, want Deny", got)
	}
}

func TestEncodingsMakeNoDifference(t *testing.T) {
	const request = `{"Request": {"Resource": {"Attribute": {"AttributeId": "city", "Value": "Zürich"}}}}`
	for name, e := range map[string]encoding.Encoding{
		"UTF-8": unicode.UTF8BOM, "UTF-16": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "ISO-8859-1": charmap.ISO8859_1,
		"UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
	} {
		encode := func(doc []byte) []byte {
			return must(e.NewEncoder().Bytes([]byte(strings.NewReplacer("UTF-8", name, "\n", "\r\n").Replace(string(doc)))))
		}
		diff := difference(must(ParsePolicy("", example("expenses.xml"))), must(ParsePolicy("", encode(example("expenses.xml"))))) +
			difference(must(ParseRequestXML(example("request.xml"))), must(ParseRequestXML(encode(example("request.xml")))))
		if got, err := ParseRequestJSON(encode([]byte(request))); name == "ISO-8859-1" {
			wantError(t, err, "line 1: JSON must be in UTF-8")
		} else {
			diff += difference(must(ParseRequestJSON([]byte(request))), must(got, err))
		}
		if diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestJSONInfersTypes(t *testing.T) {
	for members, want := range map[string]string{
		`"Value": "1"`: "string [1]", `"Value": [true]`: "boolean [true]", `"Value": 1e2`: "double [1e2]",
		`"Value": 123456789012345678901`: "integer [123456789012345678901]", `"Value": [1, 2.5]`: "double [1 2.5]",
		`"Value": [1, "\u00e4\""]`: `string [1 ä"]`, `"Value": 1, "DataType": "double"`: "double [1]",
		`"datatype": "` + xsd + `date", "value": "2026-01-31", "Issuer": null`: "date [2026-01-31]",
	} {
		b := must(ParseRequestJSON([]byte(`{"Request": {"Category": [{"Attribute": [{"AttributeId": "a", ` + members + `}], "CategoryId": "Action"}]}}`)))
		a := b.Requests[0].Attributes[0]
		if got := fmt.Sprint(a.Values[0].Type().Name(), " ", a.Values); got != want || a.Category != CategoryAction {
			t.Errorf("%s gives %s in %s, want %s", members, got, a.Category, want)
		}
	}
}

func TestMultipleDecisions(t *testing.T) {
	category := func(id string) string {
		return fmt.Sprintf(`{"Id": %q, "Attribute": [{"AttributeId": "id", "Value": %[1]q}]}`, id)
	}
	categories := `"AccessSubject": [` + category("s") + `], "Resource": [` + category("r1") + "," + category("r2") + `], "Action": [` + category("a1") + "," + category("a2") + "]"
	for more, want := range map[string]string{
		"": "s r1 a1,s r1 a2,s r2 a1,s r2 a2",
		`, "MultiRequests": {"RequestReference": [{"ReferenceId": ["s", "r2"]}, {"ReferenceId": ["r1", "a1", "a2"]}]}`: "s r2,r1 a1,r1 a2",
	} {
		var got []string
		for _, r := range must(ParseRequestJSON([]byte(`{"Request": {` + categories + more + "}}"))).Requests {
			var ids []string
			for _, a := range r.Attributes {
				ids = append(ids, a.Values[0].String())
			}
			got = append(got, strings.Join(ids, " "))
		}
		if strings.Join(got, ",") != want {
			t.Errorf("got the requests %q, want %s", got, want)
		}
	}
}

func TestFaultyRequestsAreRefused(t *testing.T) {
	attribute := func(members string) string { return "{\"Request\": {\"Action\": {\"Attribute\":\n{" + members + "}}}}" }
	many := "[" + strings.Repeat("{},", 999) + "{}]"
	for doc, want := range map[string]string{
		"":                      "line 1: this is not JSON",
		"{\n\n}}":               "line 3: this is not JSON",
		"[]":                    "the document must be an object",
		"{}":                    "the document lacks Request",
		attribute(`"Value": 1`): "line 2: Attribute lacks AttributeId",
		attribute(`"AttributeId": "a", "Value": null`):                               "lacks Value",
		attribute(`"AttributeId": "a", "Value": [[1]]`):                              "a value must be",
		attribute(`"AttributeId": "a", "Value": 1, "value": 2`):                      "Value appears twice",
		attribute(`"AttributeId": "a", "Value": 1, "DataType": "int"`):               `there is no data type "int"`,
		attribute(`"AttributeId": "a", "Value": "x", "DataType": "date"`):            `line 2: "x" is not a valid date`,
		attribute(`"AttributeId": "a", "Value": 1, "IncludeInResult": 1`):            "must be true or false",
		`{"Request": {"Subject": []}}`:                                               `Request has no member "Subject"`,
		`{"Request": {"Category": [{}]}}`:                                            "lacks CategoryId",
		`{"Request": {"Action": {"CategoryId": "Resource"}}}`:                        "the CategoryId of Action cannot be",
		`{"Request": {"MultiRequests": {"RequestReference": {"ReferenceId": "x"}}}}`: `no category has the ID "x"`,
		`{"Request": {"Action": ` + many + `, "Resource": ` + many + "}}":            "more than 1000 decisions",
		`{"Request": {"Action": ` + many + `, "Resource": {"Attribute": {"AttributeId": "a", "IncludeInResult": true, "Value": "` + strings.Repeat("a", 1<<16) + `"}}}}`: "repeats too many attributes",
		strings.Repeat(" ", MaxRequestSize+1): "larger than 4 MiB",
	} {
		_, err := ParseRequestJSON([]byte(doc))
		wantError(t, err, want)
	}
	_, err := ParseRequestXML([]byte(strings.Replace(string(example("request.xml")), `AttributeId="amount"`, "", 1)))
	wantError(t, err, "line 14: <Attribute> lacks the attribute AttributeId")
	_, err = ParseRequestXML(example("expenses.xml"))
	wantError(t, err, "is a <Policy>, not a <Request>")
	_, err = ParseResponseJSON([]byte(`{"Response": [{"Decision": "Allow"}]}`))
	wantError(t, err, "one of the four decisions")
}

func sampleAttributes() (attributes []Attribute) {
	for i, v := range []Value{
		String(` <"ü"> `), String(""), Boolean(true), atom("-99999999999999999999").(Value), Double(2), Double(1e300), Double(math.Inf(-1)),
		atom("time:09:00:00+01:00").(Value), atom("x500Name:'cn=a, o=b'").(Value), atom("hexBinary:0A").(Value),
		must(ParseValue("urn:example:own", "x")), must(ParseValue(typeXPath, "//a")).selectingIn(CategoryResource),
	} {
		attributes = append(attributes, Attribute{Category: CategoryResource, ID: fmt.Sprint("a", i), Issuer: "hr", Values: []Value{v, v}[:1+i%2], IncludeInResult: true})
	}
	return attributes
}

func sampleBatch() *Batch {
	return &Batch{Combined: true, Requests: []Request{{Attributes: sampleAttributes(), ReturnPolicies: true}, {ReturnPolicies: true}}}
}

func sampleResults() []Result {
	directives := []Directive{{ID: "d", Assignments: []Assignment{{ID: "a", Category: "c", Issuer: "i", Value: Integer(1)}}}, {ID: "e"}}
	return []Result{
		{
			Decision: Permit, Status: Status{Code: StatusOK}, Obligations: directives, Advice: directives[1:], Attributes: sampleAttributes(),
			Policies: []Reference{{ID: "p", Version: "1.0"}, {ID: "s", Set: true, Version: "2"}},
		},
		{Status: Status{Code: StatusMissingAttribute, Message: "a < b", Missing: []Designator{{Category: "c", ID: "a", Type: TypeDate, Issuer: "i"}}}},
	}
}

func TestRequestsAndResponsesSurviveBothFormats(t *testing.T) {
	for name, diff := range map[string]string{
		"XML request":   difference(sampleBatch(), must(ParseRequestXML(MarshalRequestXML(sampleBatch())))),
		"JSON request":  difference(sampleBatch(), must(ParseRequestJSON(MarshalRequestJSON(sampleBatch())))),
		"XML response":  difference(sampleResults(), must(ParseResponseXML(MarshalResponseXML(sampleResults()...)))),
		"JSON response": difference(sampleResults(), must(ParseResponseJSON(MarshalResponseJSON(sampleResults()...)))),
	} {
		if diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestTheJSONResponseFollowsTheProfile(t *testing.T) {
	r := decide(t, &must(ParseRequestJSON(example("request.json"))).Requests[0], must(ParsePolicy("", example("expenses.xml"))))
	const want = `{"Response":[{"Decision":"Permit","Status":{"StatusCode":{"Value":"` + StatusOK + `"}},"Obligations":` +
		`[{"Id":"notify","AttributeAssignment":[{"AttributeId":"office","Value":"Zürich","DataType":"` + xsd + `string"}]}]}]}`
	if got := string(MarshalResponseJSON(r)); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

// refused reports whether there is an error, which must be an *Error.
func refused(t *testing.T, err error) bool {
	t.Helper()
	if _, ok := errors.AsType[*Error](err); err != nil && !ok {
		t.Fatalf("%v is a %[1]T", err)
	}
	return err != nil
}
