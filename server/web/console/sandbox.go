package console

import (
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/server/web"
	"github.com/souk-project/souk/services/auth"
)

var sandboxSections = []section{
	{"Callers", home + "/callers", "Logins for programs and agents, and what they may call and see", "SandboxService.getCallers"},
}

func routeSandbox(site *web.Site) {
	route(site, "/callers", apiCallers, actions{"create": createCaller, "appoint": appointAgent, "delete": deleteCaller, "dismiss": dismissOwnAgent})
	route(site, "/callers/{key}", apiCaller, actions{
		"groups": saveCallerGroups, "enable": enableCaller(true), "disable": enableCaller(false), "rotate": rotateCallerSecret, "forget": removeCallerSecret,
		"revoke": revokeCallerCertificate, "dismiss": dismissAgent, "rule": saveRightsRule, "reset": resetRightsRule,
	})
	site.Private("POST "+home+"/callers/{key}/cert.pem", certifyCaller)
	route(site, "/customers/account", customerAccount, actions{
		"comment": addAccountComment, "violation": addAccountViolation,
		"lock": setAccountStatus(gen.CustomerStatusLocked), "unlock": setAccountStatus(gen.CustomerStatusActive),
	})
	route(site, "/services/{key}/restrictions", offerRestrictions, actions{"save": restrictOffer})
}

func sandboxClient(r *web.Request) *gen.SandboxServiceClient {
	return gen.NewSandboxServiceClient(r.Services())
}

// checkbox is one of a form's choices.
type checkbox struct {
	Value   string
	Checked bool
}

// checkboxes ticks what is stored or, after a refusal, what was sent.
func checkboxes[T ~string](r *web.Request, field string, all, stored []T) (boxes []checkbox) {
	if r.PostForm.Has(field) {
		stored = ticked(r, field, all)
	}
	for _, value := range all {
		boxes = append(boxes, checkbox{string(value), slices.Contains(stored, value)})
	}
	return boxes
}

func ticked[T ~string](r *web.Request, field string, all []T) []T {
	return slices.DeleteFunc(slices.Clone(all), func(value T) bool { return !slices.Contains(r.PostForm[field], string(value)) })
}

type callersData struct {
	list[*gen.CallerDetails]
	Groups, Roles []checkbox
	Purchases     []*gen.ProxiedPurchase
	IsOperator    bool
}

func apiCallers(r *web.Request) (_ page, err error) {
	data := callersData{
		Groups: checkboxes(r, "group", gen.CallerGroupValues(), nil), Roles: checkboxes(r, "role", gen.AgentRoleValues(), nil), IsOperator: r.Caller.Has(auth.Operator),
	}
	all, err := sandboxClient(r).GetCallers(r.Context(), "")
	data.list = pageOf(r, slices.DeleteFunc(all, func(c *gen.CallerDetails) bool {
		return !matches(r, c.Name, strconv.FormatInt(c.UserKey, 10), c.OrganizationID, c.OrganizationName)
	}))
	if err == nil && may(r.Caller, "SandboxService.getProxiedPurchases") {
		data.Purchases, err = sandboxClient(r).GetProxiedPurchases(r.Context())
		slices.Reverse(data.Purchases)
		data.Purchases = data.Purchases[:min(len(data.Purchases), pageSize)]
	}
	return page{"callers", "API callers", data}, err
}

// loginNotice ends with the secret, so that no full stop is copied with it.
func loginNotice(login *gen.CallerCredentials, err error) (string, error) {
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("The API caller logs in with the user key %d. Copy its password now, since it is not shown again: %s", login.UserKey, login.Password), nil
}

var errNoGroup = badInput("Choose at least one API group.")

func createCaller(r *web.Request) (string, error) {
	order := &gen.CallerOrder{
		OrganizationID: strings.TrimSpace(r.PostFormValue("organization")), Name: r.PostFormValue("name"), Groups: ticked(r, "group", gen.CallerGroupValues()),
	}
	if len(order.Groups) == 0 {
		return "", errNoGroup
	}
	return loginNotice(sandboxClient(r).CreateCaller(r.Context(), order))
}

func appointAgent(r *web.Request) (string, error) {
	roles := ticked(r, "role", gen.AgentRoleValues())
	if len(roles) == 0 {
		return "", badInput("Choose at least one role for the agent.")
	}
	agent, err := sandboxClient(r).AppointAgent(r.Context(), r.PostFormValue("code"), roles, "")
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("“%s” of %s now acts for your organization.", agent.Name, agent.OrganizationName), nil
}

func deleteCaller(r *web.Request) (string, error) {
	return "The API caller has been deleted.", sandboxClient(r).DeleteCaller(r.Context(), number(r, "key"))
}

const mandateEnded = "The mandate has ended."

func dismissOwnAgent(r *web.Request) (string, error) {
	return mandateEnded, sandboxClient(r).DismissAgent(r.Context(), number(r, "key"), "")
}

func dismissAgent(r *web.Request) (string, error) {
	return mandateEnded, sandboxClient(r).DismissAgent(r.Context(), r.Key("key"), r.PostFormValue("organization"))
}

type callerData struct {
	*gen.CallerDetails
	GroupBoxes []checkbox
	Rules      []*gen.RightsRule
	Scopes     []string
}

func apiCaller(r *web.Request) (page, error) {
	all, err := sandboxClient(r).GetCallers(r.Context(), "")
	if err != nil {
		return page{}, err
	}
	i := slices.IndexFunc(all, func(c *gen.CallerDetails) bool { return c.UserKey == r.Key("key") })
	if i < 0 {
		return page{}, &web.Problem{Status: http.StatusNotFound, Text: "There is no such API caller."}
	}
	data := callerData{CallerDetails: all[i], GroupBoxes: checkboxes(r, "group", gen.CallerGroupValues(), all[i].Groups), Scopes: names(gen.RightsScopeValues())}
	data.Rules, err = sandboxClient(r).GetObjectRights(r.Context(), data.UserKey, "")
	return page{"caller", data.Name, data}, err
}

func saveCallerGroups(r *web.Request) (string, error) {
	groups := ticked(r, "group", gen.CallerGroupValues())
	if len(groups) == 0 {
		return "", errNoGroup
	}
	return "The groups have been saved.", sandboxClient(r).SetCallerGroups(r.Context(), r.Key("key"), groups)
}

func enableCaller(enabled bool) func(*web.Request) (string, error) {
	notice := map[bool]string{true: "The API caller can log in again.", false: "The API caller has been disabled."}[enabled]
	return func(r *web.Request) (string, error) {
		return notice, sandboxClient(r).SetCallerEnabled(r.Context(), r.Key("key"), enabled)
	}
}

func rotateCallerSecret(r *web.Request) (string, error) {
	return loginNotice(sandboxClient(r).RotateCallerSecret(r.Context(), r.Key("key"), new(int(number(r, "grace")))))
}

func removeCallerSecret(r *web.Request) (string, error) {
	return "The secret has been removed.", sandboxClient(r).RemoveCallerSecret(r.Context(), r.Key("key"))
}

func certifyCaller(r *web.Request) error {
	issued, err := sandboxClient(r).IssueCallerCertificate(r.Context(), r.Key("key"), []byte(r.PostFormValue("request")), nil)
	if err != nil {
		return err
	}
	return download(r, "cert.pem", "application/x-pem-file", whole([]byte(issued.Pem), nil))
}

func revokeCallerCertificate(r *web.Request) (string, error) {
	return "The certificate has been revoked.", sandboxClient(r).RevokeCallerCertificate(r.Context(), r.Key("key"), r.PostFormValue("serial"))
}

func sentTarget(r *web.Request) (*gen.RightsTarget, error) {
	target, text := &gen.RightsTarget{Scope: gen.RightsScope(r.PostFormValue("scope"))}, strings.TrimSpace(r.PostFormValue("target"))
	switch target.Scope {
	case gen.RightsScopeDefault:
	case gen.RightsScopePaymentType:
		target.PaymentTypeID = text
	default:
		if target.Key, _ = strconv.ParseInt(text, 10, 64); target.Key == 0 || !target.Scope.Valid() {
			return nil, badInput("Enter the numeric key of the offer or subscription.")
		}
	}
	return target, nil
}

func saveRightsRule(r *web.Request) (string, error) {
	target, err := sentTarget(r)
	if err != nil {
		return "", err
	}
	return "The rule has been saved.", sandboxClient(r).SetObjectRights(r.Context(), r.Key("key"), target, ticked(r, "right", gen.ObjectRightValues()), "")
}

func resetRightsRule(r *web.Request) (string, error) {
	target, err := sentTarget(r)
	if err != nil {
		return "", err
	}
	return "The rule has been removed.", sandboxClient(r).ResetObjectRights(r.Context(), r.Key("key"), target, "")
}
