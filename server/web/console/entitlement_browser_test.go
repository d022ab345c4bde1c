package console_test

import (
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server/web/webtest"
)

func TestTheEntitlementPagesWorkByKeyboardAndFitAPhone(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	admin, _ := reportsApplication(t, w)
	b := webtest.Chromium(t, w)
	look := func(name, path string) {
		b.Open(reportsPath + path)
		b.Inspect("entitlements-" + name)
	}
	b.LogIn(admin, "/console/entitlements")
	b.Inspect("entitlements-applications")
	b.Fill("id", "shop")
	b.Follow("#create button")
	b.Inspect("entitlements-start")

	b.Open(reportsPath + "/members/edit")
	b.Eval("document.getElementsByName('group')[0].focus()")
	b.Press("sales" + kb.Tab)
	testenv.Equal(t, "the next field", b.Focused(), "user")
	b.Press("erin" + kb.Enter)
	b.Want(`Saved the member "erin" of group "sales"`)

	look("role", "/roles/edit?entry=analyst")
	b.Click("[name=references][value=auditor]")
	b.Fill("description", "Prepares the figures", "comment", "Analysts no longer audit")
	b.Follow("button[value=save]")
	b.Inspect("entitlements-roles")
	b.Open(reportsPath + "/policies/edit")
	b.Fill("name", "everyone", "xacml", brokenPolicy)
	b.Follow("button[value=save]")
	b.Inspect("entitlements-refused")

	look("overview", "")
	look("permissions", "/permissions")
	look("try", "/try?subject=alice&resource=/reports/sales&action=edit&attributes=subject.region=west")
	look("history", "/versions")
	look("transfer", "/transfer")
	look("rollback", "/versions/1/rollback")
	b.Follow("#rollback button")
	b.Want("as in version 1 again")
}
