package console_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"html"
	"io"
	"mime/multipart"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server/web/webtest"
)

const reportsPath = "/console/entitlements/reports"

const permitAll = `<PolicySet xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" PolicySetId="open" Version="1.0"
    PolicyCombiningAlgId="urn:oasis:names:tc:xacml:3.0:policy-combining-algorithm:deny-overrides">
  <Target/>
  <Policy PolicyId="all" Version="1.0" RuleCombiningAlgId="urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:deny-overrides">
    <Target/>
    <Rule RuleId="everyone" Effect="Permit"/>
  </Policy>
</PolicySet>`

var brokenPolicy = strings.Replace(permitAll, `"Permit"`, `"Perhaps"`, 1)

// reportsModel uses every field of every kind of entry.
var reportsModel = `{
"settings": {"combining": "first-applicable", "timeZone": "Europe/Berlin"},
"resourceTypes": [{"name": "report", "description": "Figures for one period", "actions": ["view", "edit", "approve"], "attributes": {"confidential": false}}],
"resources": [{"path": "/public"}, {"path": "/reports", "type": "report", "description": "All reports"}, {"path": "/reports-old"},
  {"path": "/reports/finance", "type": "report", "attributes": {"confidential": true}},
  {"path": "/reports/sales", "type": "report", "attributes": {"region": ["west", "north, east"], "formula": "a=b"}}, {"path": "/reports/sales/2026", "type": "report"}],
"roles": [{"name": "viewer", "description": "Reads reports"}, {"name": "auditor"}, {"name": "approver", "parent": "viewer"},
  {"name": "analyst", "parent": "viewer", "references": ["auditor"], "priority": 5, "attributes": {"limit": 5000}}, {"name": "on-call", "when": "subject.duty == 'night'"}],
"groups": [{"name": "staff"}, {"name": "europe"}, {"name": "sales", "description": "Field and office", "parent": "staff", "references": ["europe"], "attributes": {"site": "Bonn"}}],
"members": [{"group": "sales", "user": "bob"}],
"contexts": [{"path": "emea", "description": "Europe and beyond"}, {"path": "emea/germany"}],
"bundles": [{"name": "after-hours", "description": "Nights and weekends"}],
"assignments": [{"role": "analyst", "user": "alice"}, {"role": "viewer", "group": "staff"},
  {"role": "approver", "user": "dora", "context": "emea", "bundle": "after-hours", "scope": "resource.region == 'west'"}],
"permissions": [{"role": "viewer", "resource": "/reports", "action": "view"}, {"group": "sales", "resource": "/reports/finance", "effect": "deny"},
  {"role": "analyst", "resource": "/reports", "action": "edit", "when": "resource.region == subject.region", "obligations": [{"id": "log", "attributes": {"level": 2}}]},
  {"role": "approver", "resource": "/reports", "action": "approve", "context": "emea", "name": "regional", "priority": -3, "obligations": [{"id": "a=b"}]},
  {"user": "bob", "resource": "/reports/sales/2026", "action": "view", "effect": "deny"}],
"separations": [{"name": "four-eyes", "description": "Nobody approves their own work", "roles": ["analyst", "approver"]},
  {"name": "quiet", "roles": ["auditor", "approver", "on-call"], "limit": 2, "dynamic": true, "resource": "/reports"}],
"delegations": [{"user": "carol", "resource": "/reports/sales", "group": "sales", "roles": ["viewer"]}],
"policies": [{"name": "open", "resource": "/public", "xacml": ` + fmt.Sprintf("%q", permitAll) + `}]
}`

// reportsApplication has reportsModel as its version 1.
func reportsApplication(t *testing.T, w *souktest.World) (admin, delegate *souktest.User) {
	t.Helper()
	admin = w.Supplier("lantern")
	delegate = w.Colleague(admin, "carol")
	client := gen.NewEntitlementServiceClient(admin)
	testenv.Must(client.CreateEntitlementApplication(t.Context(), &gen.EntitlementApplication{ApplicationID: "reports", Description: "Sales and finance reporting"}))(t)
	testenv.Must(client.ApplyEntitlementDocument(t.Context(), "reports", []byte(reportsModel), &gen.EntitlementChangeOptions{Comment: "First model"}))(t)
	return admin, delegate
}

var (
	entryLink     = regexp.MustCompile(`href="([^"]*/edit\?entry=[^"]*)"`)
	entryTextArea = regexp.MustCompile(`(?s)<textarea[^>]* name="(\w+)"[^>]*>\n(.*?)</textarea>`)
	entryCheckBox = regexp.MustCompile(`<input type="checkbox" name="(\w+)" value="([^"]*)"( checked)?`)
)

func entryPaths(list *webtest.Page) (paths []string) {
	for _, link := range entryLink.FindAllStringSubmatch(list.HTML, -1) {
		paths = append(paths, html.UnescapeString(link[1]))
	}
	return paths
}

// saveEntry is Submit for an entry's form, which has text areas and check boxes too.
func saveEntry(c *webtest.Client, form *webtest.Page, changes ...string) *webtest.Page {
	fields := []string{"do", "save"}
	for _, area := range entryTextArea.FindAllStringSubmatch(form.HTML, -1) {
		if !slices.Contains(changes, area[1]) {
			fields = append(fields, area[1], html.UnescapeString(area[2]))
		}
	}
	for _, box := range entryCheckBox.FindAllStringSubmatch(form.HTML, -1) {
		if box[3] == "" {
			box[2] = ""
		}
		fields = append(fields, box[1], html.UnescapeString(box[2]))
	}
	return c.Submit(form, "entry", append(fields, changes...)...)
}

// uploadTo sends a form whose values of the form "name.ext:content" are files.
func uploadTo(t *testing.T, c *webtest.Client, form *webtest.Page, fields ...string) (status int, text string) {
	t.Helper()
	var body bytes.Buffer
	parts := multipart.NewWriter(&body)
	for pair := range slices.Chunk(append(fields, "csrf", form.Field("csrf")), 2) {
		if name, content, isFile := strings.Cut(pair[1], ":"); isFile {
			testenv.Must(io.WriteString(testenv.Must(parts.CreateFormFile(pair[0], name))(t), content))(t)
		} else {
			testenv.Check(t, parts.WriteField(pair[0], pair[1]))
		}
	}
	testenv.Check(t, parts.Close())
	request := testenv.Must(http.NewRequestWithContext(t.Context(), http.MethodPost, form.URL.String(), &body))(t)
	request.Header.Set("Content-Type", parts.FormDataContentType())
	response, err := c.HTTP.Do(request)
	testenv.Check(t, err)
	defer response.Body.Close()
	return response.StatusCode, (&webtest.Page{HTML: string(testenv.Must(io.ReadAll(response.Body))(t))}).Text()
}

func TestEntitlementFormsLoseNothingOfAnEntry(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	admin, _ := reportsApplication(t, w)
	c := webtest.LogIn(t, w, admin)
	forms := []string{reportsPath + "/combining"}
	for kind := range strings.FieldsSeq("resources types roles separations permissions overrides policies assignments groups members contexts bundles delegations") {
		forms = append(forms, entryPaths(c.Get(reportsPath+"/"+kind).Want(http.StatusOK))...)
	}
	all := testenv.Must(gen.NewEntitlementServiceClient(admin).GetEntitlements(t.Context(), "reports", nil))(t)
	testenv.Equal(t, "the entries that the lists lead to", len(forms), all.Total)
	for _, path := range forms {
		saveEntry(c, c.Get(path).Want(http.StatusOK)).Want(http.StatusOK, "Nothing has changed")
	}
	c.Get(reportsPath+"/roles?q=READS").Want(http.StatusOK, "Roles 1", "viewer")
	tree := regexp.MustCompile(`(?: data-depth="(\d)")?><a href="[^"]*entry=[^"]*">([^<]*)`).FindAllStringSubmatch(c.Get(reportsPath+"/resources").HTML, -1)
	var rows []string
	for _, row := range tree {
		rows = append(rows, row[1]+row[2])
	}
	testenv.Equal(t, "the tree", strings.Join(rows, " "), "/public /reports 1/reports/finance 1/reports/sales 2/reports/sales/2026 /reports-old")
}

func TestAModelIsBuiltTriedAndRolledBackWithForms(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	admin := w.Supplier("lantern")
	c := webtest.LogIn(t, w, admin)
	start := c.Get("/console/entitlements").Want(http.StatusOK, "No applications yet")
	testenv.Equal(t, "the refused ID", c.Submit(start, "create", "id", "a/b").Want(http.StatusBadRequest, "may hold only").Field("id"), "a/b")
	base := c.Submit(start, "create", "id", "my shop").Want(http.StatusOK, "Build a first model", "Action handlers").URL.EscapedPath()
	add := func(kind string, fields ...string) *webtest.Page {
		t.Helper()
		return saveEntry(c, c.Get(base+"/"+kind+"/edit"), fields...)
	}
	add("types", "name", "order", "actions", "view\r\n\r\n pay ").Want(http.StatusOK, "Version 1 is in force")
	add("resources", "path", "orders/", "type", "order").Want(http.StatusOK, `Saved the resource "/orders"`)
	add("roles", "name", "buyer", "description", markup).Want(http.StatusOK, markup).Lacks(markup)
	add("permissions", "holder", "buyer", "resource", "/orders", "action", "pay", "when", "resource.sum < 100", "obligations", "log\nlevel = 2").Want(http.StatusOK)
	add("assignments", "holder", "ann", "role", "buyer", "comment", "Joins purchasing").Want(http.StatusOK, "Version 5 is in force")

	add("roles", "name", " buyer", "description", "Another").Want(http.StatusConflict, `role "buyer" exists already`)
	add("roles", "name", "x", "when", "subject.level >").Want(http.StatusBadRequest, "in the condition", "subject.level >")
	add("roles", "name", "x", "priority", "high").Want(http.StatusBadRequest, "not a whole number")
	add("resources", "path", "/x", "attributes", "west").Want(http.StatusBadRequest, "not written as name=value")
	add("overrides", "user", "ann", "resource", "/", "obligations", "level=2").Want(http.StatusBadRequest, "needs an obligation's ID")
	add("policies", "name", "p", "xacml", brokenPolicy).Want(http.StatusBadRequest, `6 <Rule RuleId="everyone" Effect="Perhaps"/>`, "line 6")

	try := base + "/try?subject=ann&resource=/orders&action=pay&attributes="
	c.Get(try+"resource.sum=5").Want(http.StatusOK, "Permitted ann", `permission of role "buyer"`, "must log level=2", "/orders pay")
	c.Get(try+"resource.sum=500").Want(http.StatusOK, "Denied", "no permission applies")
	c.Get(try+"resource.sum=much").Want(http.StatusOK, "Not decided")
	c.Get(try+"sum=5").Want(http.StatusBadRequest, "those start with subject.")
	c.Get(try+"&context=mars").Want(http.StatusBadRequest, "mars")

	role := c.Get(base + "/roles/edit?entry=buyer")
	c.Submit(role, "remove", "do", "remove").Want(http.StatusBadRequest, "buyer")
	add("bundles", "name", "night").Want(http.StatusOK)
	saveEntry(c, role, "description", "First").Want(http.StatusOK, "Version 7 is in force")
	late := saveEntry(c, role, "description", "Second").Want(http.StatusConflict, "As it is now", "First")
	saveEntry(c, late).Want(http.StatusOK, "Second")
	c.Get(base+"/versions/8").Want(http.StatusOK, `Changed Role "buyer" Description Before: First After: Second`)

	bundle := c.Get(base + "/bundles/edit?entry=night")
	saveEntry(c, bundle, "name", "late").Want(http.StatusOK, "late").Lacks("entry=night")
	saveEntry(c, saveEntry(c, bundle).Want(http.StatusConflict, "removed this meanwhile")).Want(http.StatusOK, "late", "night")
	preview := c.Get(base + "/versions/4/rollback")
	c.Submit(c.Get(entryPaths(c.Get(base + "/assignments"))[0]), "remove", "do", "remove").Want(http.StatusOK, "No assignment yet")
	c.Submit(preview, "rollback").Want(http.StatusConflict)
	c.Submit(c.Get(base+"/versions/5/rollback").Want(http.StatusOK, "1 added · 1 changed · 2 removed"), "rollback").Want(http.StatusOK, "as in version 5 again")
	c.Get(try+"resource.sum=5").Want(http.StatusOK, "Permitted ann")
	c.Get(base+"/versions").Want(http.StatusOK, "Joins purchasing", "Back to version 5")
	for _, path := range []string{"/versions/0", "/versions/99/rollback", "/roles/edit?entry=buy", "/model.json?version=x"} {
		c.Get(base + path).Want(http.StatusNotFound)
	}

	settings := c.Get(base + "/application")
	c.Submit(settings, "application", "clients", "nobody").Want(http.StatusNotFound, "nobody")
	c.Submit(settings, "application", "clients", admin.ID).Want(http.StatusOK, "has been saved")
	c.Submit(settings, "delete", "confirmation", "shop").Want(http.StatusBadRequest, "type its ID")
	c.Submit(settings, "delete", "confirmation", "my shop").Want(http.StatusOK, "No applications yet")
}

func TestADelegateChangesOnlyItsSubtreeAndOthersSeeNothing(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	admin, delegate := reportsApplication(t, w)
	c := webtest.LogIn(t, w, delegate)
	c.Get("/console/entitlements").Want(http.StatusOK, "reports").Lacks("New application")
	c.Get(reportsPath).Want(http.StatusOK, "Delegated to you: the resources from /reports/sales, the group sales, the assignments of viewer").Lacks("/handlers")
	c.Get(reportsPath+"/application").Want(http.StatusOK, "Only an administrator").Lacks("/handlers")
	form := c.Get(reportsPath + "/overrides/edit")
	saveEntry(c, form, "user", "eve", "resource", "/reports/sales").Want(http.StatusOK, "Version 2 is in force")
	refused := saveEntry(c, form, "user", "eve", "resource", "/reports/finance").Want(http.StatusForbidden)
	testenv.Equal(t, "what was typed", refused.Field("resource"), "/reports/finance")
	c.Post(reportsPath+"/application", "do", "delete", "confirmation", "reports").Want(http.StatusForbidden)

	own := webtest.LogIn(t, w, admin)
	saveEntry(own, own.Get(reportsPath+"/roles/edit"), "name", "new").Want(http.StatusOK)
	c.Get(reportsPath+"/versions/1/rollback").Want(http.StatusForbidden, "You cannot go back")
	for _, user := range []*souktest.User{w.Colleague(admin, "clerk"), w.Supplier("rival")} {
		other := webtest.LogIn(t, w, user)
		other.Get("/console/entitlements").Want(http.StatusOK).Lacks(reportsPath)
		for _, path := range []string{"", "/roles", "/try?subject=alice", "/model.json", "/xacml.zip"} {
			other.Get(reportsPath + path).Want(http.StatusNotFound)
		}
	}
}

func TestEntitlementsAreExportedImportedAndPaged(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	admin, _ := reportsApplication(t, w)
	c := webtest.LogIn(t, w, admin)
	form, exported := c.Get(reportsPath+"/transfer"), c.Get(reportsPath+"/model.json").Want(http.StatusOK).HTML
	upload := func(status int, want string, fields ...string) {
		t.Helper()
		got, text := uploadTo(t, c, form, fields...)
		testenv.Contains(t, text, want)
		testenv.Equal(t, "the status", got, status)
	}
	utf16 := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder()
	upload(http.StatusOK, "equal to this document already", "do", "preview", "file", "m.json:"+testenv.Must(utf16.String(exported))(t))
	upload(http.StatusBadRequest, "Choose a file", "do", "preview")
	upload(http.StatusBadRequest, `2 {"name": "a", "parent": "b"}]}`, "do", "preview", "file", "m.json:{\"roles\": [\r\n"+`{"name": "a", "parent": "b"}]}`)
	upload(http.StatusBadRequest, `6 <Rule RuleId="everyone" Effect="Perhaps"/>`, "do", "xacml", "root", "p.xml:"+testenv.Must(utf16.String(brokenPolicy))(t))

	testenv.Must(gen.NewEntitlementServiceClient(admin).CreateEntitlementApplication(t.Context(), &gen.EntitlementApplication{ApplicationID: "copy"}))(t)
	form = c.Get("/console/entitlements/copy/transfer")
	zipped := c.Get(reportsPath + "/xacml.zip").HTML
	files := []string{"do", "xacml"}
	for i, file := range testenv.Must(zip.NewReader(strings.NewReader(zipped), int64(len(zipped))))(t).File {
		content := testenv.Must(io.ReadAll(testenv.Must(file.Open())(t)))(t)
		files = append(files, []string{"root", "referenced"}[min(i, 1)], file.Name+":"+string(content))
	}
	upload(http.StatusOK, `Added Policy "root.xml" Resource After: /`, files...)
	c.Get("/console/entitlements/copy/policies").Want(http.StatusOK, "referenced-1.xml Only by reference")

	var assignments []string
	for i := range 120 {
		assignments = append(assignments, fmt.Sprintf(`{"role": "r", "user": "user%03d"}`, i))
	}
	preview := c.Post(reportsPath+"/transfer", "do", "preview", "document", `{"roles": [{"name": "r"}], "assignments": [`+strings.Join(assignments, ",\n")+"]}")
	preview.Want(http.StatusOK, "121 added", `Removed Role "viewer"`, "the first 50 of")
	c.Get(reportsPath+"/roles").Want(http.StatusOK, "viewer")
	c.Submit(preview, "apply").Want(http.StatusOK, "has been imported", "1 to 50 of")
	c.Get(reportsPath+"/assignments?page=2").Want(http.StatusOK, "51 to 100 of 120", "user050").Lacks("user049", "user100")
	c.Get(reportsPath+"/assignments?page=99999999999").Want(http.StatusOK, "101 to 120 of 120")
	found := c.Get(reportsPath+"/assignments?q=USER11").Want(http.StatusOK, "Assignments 10")
	c.Submit(c.Get(entryPaths(found)[0]), "remove", "do", "remove").Want(http.StatusOK, "Assignments 9")
	c.Get(reportsPath+"/assignments?q=nobody").Want(http.StatusOK, "Nothing matches")
	c.Submit(preview, "apply").Want(http.StatusConflict, "user119")
}
