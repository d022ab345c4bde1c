package entitlement_test

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/internal/xacml"
	"github.com/souk-project/souk/services/auth"
)

const (
	secretParameter = `<ParameterDefinition id="SECRET" valueType="PWD"><LocalizedDescription>Secret</LocalizedDescription></ParameterDefinition>`
	editorRole      = `<Role id="EDITOR"><LocalizedName>Editor</LocalizedName><LocalizedDescription>Edits</LocalizedDescription></Role>`
)

const byPlan = `{
	"roles": [{"name": "editor", "when": "souk.subscriptionStatus == 'ACTIVE' and souk.serviceRole == 'EDITOR' and souk.parameter.STORAGE >= 20"}],
	"permissions": [{"role": "editor", "resource": "/"}]}`

func TestAProviderLearnsOnlyAboutItsSubscriptionsUsers(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("lantern")
		file := string(souktest.TechnicalFile("notes", shop.Application.URL, "", editorRole))
		shop.Import("notes", []byte(strings.Replace(file, "<Event", secretParameter+"<Event", 1)))
		buyer := shop.Buyer("harbor")
		joe, _ := w.Colleague(buyer.User, "joe"), w.Colleague(buyer.User, "ann")
		subscribe := func(id, storage string) *gen.VOSubscription {
			service := shop.Offer(id, souktest.Free(), shop.Parameter("STORAGE", storage), shop.Parameter("SECRET", "hidden"))
			licenses := []*gen.VOUsageLicense{{User: joe.Ref(), RoleDefinition: shop.Technical.RoleDefinitions[0]}}
			return testenv.Must(buyer.Subscriptions.SubscribeToService(ctx, &gen.VOSubscription{SubscriptionID: id}, service, licenses, nil, nil, nil))(t)
		}
		large := subscribe("large", "20")
		d := newApplication(t, shop.Supplier, gen.EntitlementApplication{TechnicalServiceID: "notes"}, byPlan)
		facts := func(d desk, subject, instance, subscription string) string {
			ids := []string{rbac.Organization, rbac.Units, rbac.Service, rbac.ServiceRole, rbac.ParameterPrefix + "STORAGE", rbac.ParameterPrefix + "SECRET"}
			found := testenv.Must(d.GetEntitlementSubject(ctx, app, subject, instance, subscription, ids))(t)
			text := found.Name + ":"
			for _, attribute := range found.Attributes {
				text += " " + strings.Join(attribute.Values, ",")
			}
			return strings.ReplaceAll(strings.TrimSpace(text), buyer.OrganizationID, "HARBOR")
		}
		qualified := buyer.OrganizationID + "/joe"
		d.expect(qualified, "/", "", "PERMIT by 1")
		testenv.Equal(t, "a user of the instance", facts(d, "joe", large.ServiceInstanceID, ""), "HARBOR/joe: HARBOR default large EDITOR 20")
		testenv.Equal(t, "a user who is not assigned", facts(d, "ann", large.ServiceInstanceID, ""), "HARBOR/ann:")
		testenv.Equal(t, "a bare ID of another organization", facts(d, "joe", "", ""), "joe:")

		people := gen.NewAccessPolicyServiceClient(buyer)
		testenv.Must(people.EditPerson(ctx, "joe", &gen.AccessPersonEdit{Standing: gen.AccessStandingOnLeave}))(t)
		d.expect(qualified, "/", "", "DENY by 1")
		testenv.Must(people.EditPerson(ctx, "joe", &gen.AccessPersonEdit{Standing: gen.AccessStandingActive}))(t)

		small := subscribe("small", "5")
		ask := func(d desk, r gen.EntitlementRequest) (*gen.EntitlementDecision, error) {
			r.Resource = "/"
			return d.GetEntitlementDecision(ctx, app, &r)
		}
		testenv.Contains(t, testenv.Must(ask(d, gen.EntitlementRequest{Subject: qualified}))(t).Problem, "instanceId is required")
		testenv.Equal(t, "the small plan", *testenv.Must(ask(d, gen.EntitlementRequest{Subject: "joe", InstanceID: small.ServiceInstanceID}))(t),
			gen.EntitlementDecision{Outcome: gen.EntitlementOutcomeDeny, Version: 1, Volatile: true})
		forged := []*gen.EntitlementAttribute{{Category: "subject", ID: rbac.ParameterPrefix + "STORAGE", Values: []string{"99"}}}
		testenv.ErrorContains(t, testenv.ErrorOf(ask(d, gen.EntitlementRequest{Subject: "joe", InstanceID: small.ServiceInstanceID, Attributes: forged})), "Souk's to supply")

		own := newApplication(t, buyer.User, gen.EntitlementApplication{}, byPlan)
		testenv.Equal(t, "the customer's own user", facts(own, qualified, "", "small"), "joe: HARBOR default small EDITOR 5")
		rival := newApplication(t, w.Shop("rival").Supplier, gen.EntitlementApplication{TechnicalServiceID: "notes"}, byPlan)
		testenv.Equal(t, "what another provider learns", facts(rival, qualified, "", ""), "HARBOR/joe:")
		souktest.WantFault(t, testenv.ErrorOf(ask(rival, gen.EntitlementRequest{Subject: "joe", InstanceID: large.ServiceInstanceID})), "ObjectNotFound.SUBSCRIPTION")

		testenv.Must(buyer.Subscriptions.AddRevokeUser(ctx, "large", nil, []*gen.VOUser{joe.Ref()}))(t)
		testenv.Equal(t, "a user who has left", facts(d, "joe", large.ServiceInstanceID, ""), "HARBOR/joe:")
	})
}

func TestTheDirectoryIsAskedOnlyWhenAPolicyNeedsIt(t *testing.T) {
	t.Parallel()
	ctx, w := t.Context(), souktest.New(t)
	directory, seller := w.Directory(), w.Supplier("lantern")
	directory.AddPerson("harbor", nil)
	directory.AddPerson("joe", map[string]string{"departmentNumber": "HR"})
	profile, ldap := &gen.VOUserDetails{VOUser: gen.VOUser{UserID: "harbor"}, Locale: "en"}, &gen.LdapProperties{Settings: directory.Settings(nil)}
	testenv.Must(seller.Account.RegisterKnownCustomer(ctx, souktest.Company("harbor"), profile, ldap, w.Marketplace(seller).MarketplaceID))(t)
	// The login is done once, since it needs the directory too.
	admin := w.Server.Chain().As(testenv.Must(auth.LogIn(ctx, w.Env, "harbor", souktest.Password))(t))

	const document = `{"resources": [{"path": "/hr"}, {"path": "/news"}], "roles": [{"name": "hr", "when": "ldap.departmentNumber == 'HR'"}],
		"groups": [{"name": "all"}], "members": [{"group": "all", "user": "joe"}],
		"permissions": [{"role": "hr", "resource": "/hr"}, {"group": "all", "resource": "/news"}]}`
	d := newApplication(t, admin, gen.EntitlementApplication{}, document)
	d.expect("joe", "/hr", "", "PERMIT by 1")
	d.expect("j*", "/hr", "", "DENY by 1")
	souktest.WantFault(t, testenv.ErrorOf(d.GetEntitlementSubject(ctx, app, "joe", "", "", []string{rbac.DirectoryPrefix + "mail"})), "OperationNotPermitted")
	directory.Change("joe", "departmentNumber", "IT")
	d.expect("joe", "/hr", "", "DENY by 1")
	directory.Stop()
	d.expect("joe", "/news", "", "PERMIT by 1")
	d.expect("joe", "/hr", "", "INDETERMINATE by 1")

	without := newApplication(t, seller, gen.EntitlementApplication{}, document)
	testenv.Contains(t, testenv.Must(without.ask("joe", "/hr", ""))(t).Problem, "has no LDAP directory")
}

const adults = `<?xml version="1.0" encoding="ISO-8859-1"?>
<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" PolicyId="adults" Version="1.0"
    RuleCombiningAlgId="urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:deny-overrides">
  <Target/>
  <Rule RuleId="minor" Effect="Deny">
    <Target><AnyOf><AllOf><Match MatchId="urn:oasis:names:tc:xacml:1.0:function:integer-greater-than">
      <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#integer">18</AttributeValue>
      <AttributeDesignator Category="urn:oasis:names:tc:xacml:1.0:subject-category:access-subject" AttributeId="` + "\xe2ge" + `"
          DataType="http://www.w3.org/2001/XMLSchema#integer" MustBePresent="false"/>
    </Match></AllOf></AnyOf></Target>
  </Rule>
</Policy>`

func TestTheJSONProfileDecidesByTheModelAndImportedPolicies(t *testing.T) {
	t.Parallel()
	ctx, w := t.Context(), souktest.New(t)
	admin := w.Supplier("lantern")
	d := newApplication(t, admin, gen.EntitlementApplication{}, wiki)
	testenv.Must(d.ImportEntitlementPolicies(ctx, app, []*gen.EntitlementPolicyFile{{Name: "adults.xml", Resource: "/hr", Content: []byte(adults)}}, nil))(t)
	post := func(client *http.Client, application, password, body string) (int, string) {
		request := testenv.Must(http.NewRequestWithContext(ctx, http.MethodPost, w.URL+"/entitlements/v1/"+application+"/decisions", strings.NewReader(body)))(t)
		if password != "" {
			request.SetBasicAuth(admin.ID, password)
		}
		response := testenv.Must(client.Do(request))(t) //nolint:bodyclose // It is closed on the next line.
		defer response.Body.Close()
		if response.StatusCode == http.StatusOK {
			testenv.Equal(t, "the headers", response.Header.Get("Content-Type")+" "+response.Header.Get("Entitlement-Version"), "application/xacml+json 2")
		}
		return response.StatusCode, string(testenv.Must(io.ReadAll(response.Body))(t))
	}
	resource := func(path string) string {
		return `{"Attribute": [{"AttributeId": "` + xacml.ResourceID + `", "Value": "` + path + `", "IncludeInResult": true}]}`
	}
	request := `{"Request": {
		"AccessSubject": {"Attribute": [{"AttributeId": "` + xacml.SubjectID + `", "Value": "joe"}, {"AttributeId": "âge", "Value": 17}]},
		"Action": {"Attribute": [{"AttributeId": "` + xacml.ActionID + `", "Value": "read"}]},
		"Resource": [` + resource("/sales") + `, ` + resource("/hr") + `, ` + resource("/hr/../sales") + `]}}`
	decisions := func(client *http.Client, password, body string) (all []string) {
		_, answer := post(client, app, password, body)
		for _, result := range testenv.Must(xacml.ParseResponseJSON([]byte(answer)))(t) {
			all = append(all, result.Decision.String())
			for _, attribute := range result.Attributes {
				all = append(all, attribute.Values[0].String())
			}
		}
		return all
	}
	want := []string{"Permit", "/sales", "Deny", "/hr", "Indeterminate", "/hr/../sales"}
	testenv.Equal(t, "the decisions", decisions(w.HTTP, admin.Password, request), want)
	certified := w.Presenting(w.Certificate(admin.OrganizationID, "", "CN=wiki")).Client
	testenv.Equal(t, "the decisions for a certificate", decisions(certified, "", request), want)
	combined := strings.NewReplacer(`"Request": {`, `"Request": {"CombinedDecision": true,`, "/hr/../sales", "/sales/a", "17", "18").Replace(request)
	testenv.Equal(t, "the combined decision", decisions(w.HTTP, admin.Password, combined), []string{"Permit"})

	for _, tt := range []struct {
		application, password, body string
		status                      int
	}{
		{app, "", request, http.StatusForbidden},
		{app, "wrong", request, http.StatusUnauthorized},
		{app, admin.Password, "{", http.StatusBadRequest},
		{"other", admin.Password, request, http.StatusNotFound},
		{"a%00b", admin.Password, request, http.StatusNotFound},
	} {
		status, body := post(w.HTTP, tt.application, tt.password, tt.body)
		testenv.Equal(t, "the status of "+body, status, tt.status)
	}

	grants := testenv.Must(d.GetPermittedActions(ctx, app, &gen.EntitlementRequest{Subject: "joe", Resource: "/sales"}))(t)
	testenv.Equal(t, "the actions", grants.Grants, []*gen.EntitlementGrant{{Resource: "/sales", Actions: []string{"read", "write"}}})
}
