package console

import (
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/server/web"
)

const latestVersions = 5

type entitlementApplicationsData struct {
	list[*gen.EntitlementApplication]
}

// PathOf returns the address of an application's overview.
func (entitlementApplicationsData) PathOf(id string) string { return modelPath(id) }

func showEntitlementApplications(r *web.Request, refusal error) error {
	all, err := gen.NewEntitlementServiceClient(r.Services()).GetEntitlementApplications(r.Context())
	if err != nil {
		return err
	}
	all = slices.DeleteFunc(all, func(app *gen.EntitlementApplication) bool { return !matches(r, app.ApplicationID, app.Description) })
	return showEntitlements(r, page{"entitlement_applications", "Entitlements", entitlementApplicationsData{pageOf(r, all)}}, refusal)
}

func sentEntitlementApplication(r *web.Request, id string) *gen.EntitlementApplication {
	return &gen.EntitlementApplication{
		ApplicationID: id, Description: typed(r, "description"), TechnicalServiceID: typed(r, "technicalService"), Clients: typedLines(r, "clients"),
	}
}

func createEntitlementApplication(r *web.Request) error {
	app, err := gen.NewEntitlementServiceClient(r.Services()).CreateEntitlementApplication(r.Context(), sentEntitlementApplication(r, typed(r, "id")))
	if err != nil {
		return showEntitlementApplications(r, err)
	}
	return r.Redirect(modelPath(app.ApplicationID), "The application has been created. It denies everything until you add permissions.")
}

func (v *modelVisit) applicationForm() (page, error) {
	app := v.App
	if v.PostFormValue("do") == "save" {
		app = sentEntitlementApplication(v.Request, app.ApplicationID)
	}
	return page{"entitlement_application", "Settings", app}, nil
}

func (v *modelVisit) saveApplication() error {
	if _, err := v.client.UpdateEntitlementApplication(v.Context(), sentEntitlementApplication(v.Request, v.App.ApplicationID)); err != nil {
		return err
	}
	return v.Redirect(v.Base+"/application", "The application has been saved.")
}

func (v *modelVisit) deleteApplication() error {
	if typed(v.Request, "confirmation") != v.App.ApplicationID {
		return badInput("To delete the application, type its ID: %s", v.App.ApplicationID)
	}
	if err := v.client.DeleteEntitlementApplication(v.Context(), v.App.ApplicationID); err != nil {
		return err
	}
	return v.Redirect(entitlementsPath, "The application "+v.App.ApplicationID+" has been deleted.")
}

type entryCount struct {
	*entryKind
	Count int
}

type modelOverview struct {
	Counts []entryCount
	// Steps are the parts of a first model, while one of them is missing.
	Steps    []entryCount
	Versions []*gen.EntitlementVersion
	// Delegated is what has been delegated to the user.
	Delegated []string
}

func (v *modelVisit) overview() (page, error) {
	var few []gen.EntitlementKind
	for _, k := range entryKinds {
		if !k.numerous {
			few = append(few, k.kind)
		}
	}
	entries, err := v.entries(few...)
	if err != nil {
		return page{}, err
	}
	data, counts := modelOverview{Delegated: v.delegated(entries)}, map[*entryKind]int{}
	for _, k := range entryKinds {
		if counts[k], err = k.count(v, entries); err != nil {
			return page{}, err
		}
		data.Counts = append(data.Counts, entryCount{k, counts[k]})
	}
	if counts[permissionKind]+counts[overrideKind]+counts[xacmlKind] == 0 || counts[roleKind] > 0 && counts[assignmentKind] == 0 && !hasDynamicRole(entries) {
		for _, k := range []*entryKind{resourceTypeKind, resourceKind, roleKind, permissionKind, assignmentKind} {
			data.Steps = append(data.Steps, entryCount{k, counts[k]})
		}
	}
	versions, err := v.client.GetEntitlementVersions(v.Context(), v.App.ApplicationID, nil)
	data.Versions = versions[:min(len(versions), latestVersions)]
	return page{"entitlement_overview", "Overview", data}, err
}

func hasDynamicRole(entries []rbac.Entry) bool {
	return slices.ContainsFunc(rbac.OfType[rbac.Role](entries), func(r rbac.Role) bool { return r.When != "" })
}

// delegated describes the delegations among the entries that limit the user.
func (v *modelVisit) delegated(entries []rbac.Entry) (parts []string) {
	if v.Administers() {
		return nil
	}
	for _, d := range rbac.OfType[rbac.Delegation](entries) {
		if d.User == v.Caller.User.ID {
			parts = append(parts, joinFilled(", ", labelled("the resources from", d.Resource), labelled("the group", d.Group),
				labelled("the assignments of", strings.Join(d.Roles, " and ")), labelled("in the context", d.Context)))
		}
	}
	return parts
}

// labelled is empty if the value is.
func labelled(label, value string) string {
	if value == "" {
		return ""
	}
	return label + " " + value
}

func joinFilled(separator string, texts ...string) string {
	return strings.Join(slices.DeleteFunc(texts, func(text string) bool { return text == "" }), separator)
}
