package rbac_test

import (
	"testing"

	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/internal/xacml"
)

// The character reference hides the attribute from a search of the text.
const untilApril = `<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" PolicyId="offer" Version="1.0"
    RuleCombiningAlgId="urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:deny-overrides"><Target/>
  <Rule RuleId="early" Effect="Permit"><Target><AnyOf><AllOf><Match MatchId="urn:oasis:names:tc:xacml:1.0:function:date-greater-than">
    <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#date">2026-04-01</AttributeValue>
    <AttributeDesignator Category="urn:oasis:names:tc:xacml:3.0:attribute-category:environment" MustBePresent="true"
      AttributeId="urn:oasis:names:tc:xacml:1.0:environment:current&#45;date" DataType="http://www.w3.org/2001/XMLSchema#date"/>
  </Match></AllOf></AnyOf></Target></Rule></Policy>`

func TestOnlySoukTellsTheTime(t *testing.T) {
	m := testenv.Must(rbac.New([]rbac.Entry{rbac.Resource{Path: "/offer"}, rbac.Policy{Name: "offer", Resource: "/offer", Xacml: untilApril}}))(t)
	may := rbac.Environment{Now: noon.Now.AddDate(0, 2, 0)}
	decide := func(text string, env rbac.Environment) [2]bool {
		d := testenv.Must(m.Decide(t.Context(), request(t, text), env))(t)
		return [2]bool{d.Allowed(), d.Volatile}
	}
	testenv.Equal(t, "allowed and volatile in March", decide("joe /offer", noon), [2]bool{true, true})
	testenv.Equal(t, "allowed and volatile in May", decide("joe /offer", may), [2]bool{false, true})
	testenv.Equal(t, "allowed and volatile elsewhere", decide("joe /", may), [2]bool{false, false})

	for id, value := range map[string]string{
		xacml.CurrentDate: "2026-03-02", xacml.CurrentTime: "12:00:00", xacml.CurrentDateTime: "2026-03-02T12:00:00Z", "urn:souk:clock:date": "2026-03-02",
	} {
		r := request(t, "joe /offer")
		r.Attributes = []rbac.Attribute{{Category: "environment", ID: id, Values: []string{value}}}
		testenv.ErrorContains(t, testenv.ErrorOf(m.Decide(t.Context(), r, may)), "Souk's to supply")
	}
}
