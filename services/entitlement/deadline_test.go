package entitlement_test

import (
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/internal/xacml"
	"github.com/souk-project/souk/services/entitlement"
)

func TestEveryKindOfDecisionHasADeadline(t *testing.T) {
	defer func(usual time.Duration) { *entitlement.DecisionTimeout = usual }(*entitlement.DecisionTimeout)
	*entitlement.DecisionTimeout = 0
	ctx, d := t.Context(), newApplication(t, souktest.New(t).Supplier("lantern"), gen.EntitlementApplication{}, wiki)

	testenv.Contains(t, testenv.Must(d.ask("joe", "/sales", "read"))(t).Problem, "deadline exceeded")
	testenv.ErrorContains(t, testenv.ErrorOf(d.GetPermittedResources(ctx, app, &gen.EntitlementRequest{Subject: "joe"})), "no decision was reached")
	request := `{"Request": {"AccessSubject": {"Attribute": [{"AttributeId": "` + xacml.SubjectID + `", "Value": "joe"}]},
		"Resource": {"Attribute": [{"AttributeId": "` + xacml.ResourceID + `", "Value": "/sales"}]}}}`
	testenv.Contains(t, string(testenv.Must(d.GetXacmlDecision(ctx, app, []byte(request)))(t).Content), "Indeterminate", "deadline exceeded")
}
