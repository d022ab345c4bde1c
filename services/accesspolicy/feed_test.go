package accesspolicy_test

import (
	"fmt"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
)

// feed runs the feed "staff" to its end, and returns its totals.
func (o *office) feed(file string) string {
	o.t.Helper()
	testenv.Must(o.RunAccessFeed(o.t.Context(), "staff", []byte(file), false))(o.t)
	return totals(o.lastRun())
}

func (o *office) lastRun() *gen.AccessFeedRun {
	o.t.Helper()
	o.w.Settle()
	return testenv.Must(o.GetAccessFeeds(o.t.Context()))(o.t)[0].LastRun
}

func totals(run *gen.AccessFeedRun) string {
	return fmt.Sprintf("%s +%d ~%d -%d !%d", run.Status, run.Joiners, run.Movers, run.Leavers, run.Failed)
}

func TestAPersonnelFileBringsJoinersMoversAndLeavers(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		o, ctx := openOffice(t, w), t.Context()
		o.hire("ann", "site=Bonn")
		o.apply(notesFor("sales", inSales))
		const header = "User ID;E-Mail;Department;Status\n"
		const staff = header + "ANN;;sales;\nbob;bob@example.com;sales;active\ncy;cy@example.com;support;\ndi;di@example.com;;\n"
		testenv.Equal(t, "a dry run", totals(testenv.Must(o.RunAccessFeed(ctx, "staff", []byte(staff), true))(t)), "PREVIEW +3 ~1 -0 !0")
		testenv.Equal(t, "the feeds after it", len(testenv.Must(o.GetAccessFeeds(ctx))(t)), 0)

		testenv.Equal(t, "the first run", o.feed(staff+"ed;no address;;\nlantern;l@example.com;;\n"), "DONE +3 ~1 -0 !2")
		testenv.Contains(t, fmt.Sprint(*o.lastRun().Failures[0], *o.lastRun().Failures[1]), "ed JOIN 6 email", "already exists")
		o.want("ann:READER bob:READER", "createUsers ann", "createUsers bob")
		testenv.Contains(t, w.Mail("cy@example.com", "").Body, "cy", "assword")
		testenv.Equal(t, "the same file again", o.feed(staff), "DONE +0 ~0 -0 !0")

		const later = header + "ann;ann@example.org;sales;on leave\ncy;;sales;\ndi;;;\n"
		testenv.Equal(t, "one leaver", o.feed(later), "DONE +0 ~2 -1 !0")
		o.want("ann:READER cy:READER", "updateUsers ann", "deleteUsers bob", "createUsers cy")
		testenv.Equal(t, "ann", testenv.Must(o.GetPeople(ctx, "ann", "", nil))(t)[0], &gen.AccessPerson{
			UserID: "ann", OrganizationID: o.admin.OrganizationID, Email: "ann@example.org", Standing: gen.AccessStandingOnLeave, Feed: "staff",
			Attributes: []*gen.AccessAttribute{{Name: "department", Value: "sales"}, {Name: "site", Value: "Bonn"}},
		})

		o.stand("di", gen.AccessStandingLeft)
		testenv.Equal(t, "a return, but not of one who was dismissed by hand", o.feed(later+"bob;;sales;\n"), "DONE +1 ~0 -0 !1")
		o.want("ann:READER bob:READER cy:READER", "createUsers bob")

		const truncated = header + "ann;;support;\n"
		testenv.Equal(t, "a truncated file", o.feed(truncated), "WAITING +0 ~1 -2 !0")
		testenv.Contains(t, w.Mail(o.admin.Email(), "waits for confirmation").Body, "2 of its 3 people", "/console/feeds")
		discarded := o.lastRun().Key
		testenv.Check(t, o.DiscardAccessFeedRun(ctx, "staff", discarded))
		o.feed(truncated)
		souktest.WantFault(t, o.ConfirmAccessFeedRun(ctx, "staff", discarded), "ConcurrentModification")
		o.want("ann:READER bob:READER cy:READER")
		testenv.Check(t, o.ConfirmAccessFeedRun(ctx, "staff", o.lastRun().Key))
		o.want("", "deleteUsers bob", "deleteUsers cy", "deleteUsers ann")

		testenv.Equal(t, "the last administrator", o.feed(truncated+"harbour;;;left\n"), "DONE +0 ~0 -0 !1")
		testenv.Check(t, o.RemoveAccessFeed(ctx, "staff"))
		testenv.Equal(t, "a new feed, which owns nobody", o.feed(header), "DONE +0 ~0 -0 !0")
	})
}

func TestADirectoryBringsJoinersMoversAndLeavers(t *testing.T) {
	t.Parallel()
	w, ctx := souktest.New(t), t.Context()
	shop, d := w.Shop("lantern"), w.Directory()
	d.AddPerson("harbour", map[string]string{"preferredLanguage": "en"})
	for _, name := range []string{"ann", "bob", "cy", "lantern"} {
		d.AddPerson(name, map[string]string{"employeeType": "staff", "departmentNumber": "sales", "seeAlso": "cn=buyers,ou=groups,dc=example"})
	}
	testenv.Must(shop.Supplier.Account.RegisterKnownCustomer(ctx, souktest.Company("harbour"), &gen.VOUserDetails{VOUser: gen.VOUser{UserID: "harbour"}},
		&gen.LdapProperties{Settings: d.Settings(nil)}, shop.Marketplace.MarketplaceID))(t)
	admin := w.Login(testenv.Must(w.Operator.Identity.GetUser(ctx, &gen.VOUser{UserID: "harbour"}))(t).Key, souktest.Password)
	o := &office{AccessPolicyServiceClient: gen.NewAccessPolicyServiceClient(admin), t: t, w: w, shop: shop}
	feed := &gen.AccessFeed{
		Name: "staff", Kind: gen.AccessFeedKindLdap, Filter: "employeeType=staff", LeaveFilter: "(description=away)", RolesAttribute: "seeAlso",
		Attributes: []*gen.AccessAttribute{{Name: "department", Value: "departmentNumber"}},
	}
	testenv.ErrorContains(t, o.SaveAccessFeed(ctx, feed), "is not an LDAP filter")
	feed.Filter = "(employeeType=staff)"
	testenv.ErrorContains(t, gen.NewAccessPolicyServiceClient(shop.Supplier).SaveAccessFeed(ctx, feed), "an LDAP feed needs")
	testenv.Check(t, o.SaveAccessFeed(ctx, feed))
	o.apply(&gen.AccessPolicy{Name: "phones", When: inSales + " && 'buyers' in user.roles", Item: "phone"})

	testenv.Equal(t, "the first run", o.feed(""), "DONE +4 ~0 -0 !0")
	testenv.Equal(t, "why, for one whose ID was taken", o.why("lantern@directory.example"), "GRANTED: policy phones")
	ann := w.Login(testenv.Must(admin.Identity.GetUser(ctx, &gen.VOUser{UserID: "ann"}))(t).Key, souktest.Password)
	testenv.Must(ann.Identity.GetCurrentUserDetails(ctx))(t)

	d.Change("ann", "employeeType", "former")
	d.Change("bob", "departmentNumber", "support")
	d.Change("cy", "description", "away")
	w.SetClock("2026-03-01T01:00:00Z")
	testenv.Equal(t, "the timer's run", totals(o.lastRun()), "DONE +0 ~2 -1 !0")
	testenv.Equal(t, "why", []string{o.why("ann"), o.why("bob")}, []string{"", ""})
	testenv.Equal(t, "cy", testenv.Must(o.GetPeople(ctx, "cy", "", nil))(t)[0].Standing, gen.AccessStandingOnLeave)
	souktest.WantRefusedLogin(t, testenv.ErrorOf(ann.Identity.GetCurrentUserDetails(ctx)))

	feed.Filter = "(employeeType=nobody)"
	testenv.Check(t, o.SaveAccessFeed(ctx, feed))
	testenv.Equal(t, "a wrong filter", o.feed(""), "WAITING +0 ~0 -3 !0")
	d.Stop()
	w.SetClock("2026-03-01T02:00:00Z")
	o.write(func(tx *store.Tx) error {
		testenv.Equal(t, "a run without the directory", totals(&testenv.Must(tx.DirectoryFeeds())(t)[0].LastRun.AccessFeedRun), "FAILED +0 ~0 -0 !0")
		return nil
	})
}
