package subscription_test

import (
	"fmt"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestUsersAreAddedChangedAndRevokedInOneCall(t *testing.T) {
	run(t, "", roles, func(t *testing.T, s *scene) {
		free := s.shop.Offer("free", souktest.Free())
		defined := testenv.Must(s.own.GetServiceRolesForService(s.ctx, free))(t)
		reader, editor := defined[0], defined[1]
		clerk, temp, stranger := s.Colleague(s.buyer.User, "clerk"), s.Colleague(s.buyer.User, "temp"), s.shop.Buyer("quay")
		as := func(user *souktest.User, role *gen.VORoleDefinition) *gen.VOUsageLicense {
			return &gen.VOUsageLicense{User: user.Ref(), RoleDefinition: role}
		}
		change := func(add []*gen.VOUsageLicense, revoke ...*gen.VOUser) error {
			return testenv.ErrorOf(s.own.AddRevokeUser(s.ctx, "a", add, revoke))
		}
		souktest.WantFault(t, testenv.ErrorOf(s.buyer.TrySubscribe("a", free, clerk)), "OperationNotPermitted")
		s.buyer.Subscribe("a", free)
		testenv.Equal(t, "the subscription's roles", testenv.Must(s.own.GetServiceRolesForSubscription(s.ctx, "a"))(t), defined)
		testenv.Check(t, change([]*gen.VOUsageLicense{as(s.buyer.User, reader), as(temp, reader)}))
		s.forget()

		souktest.WantFault(t, change(souktest.Licenses(clerk)), "OperationNotPermitted")
		souktest.WantFault(t, change([]*gen.VOUsageLicense{as(stranger.User, reader)}), "OperationNotPermitted")
		souktest.WantFault(t, change(nil, stranger.Ref()), "OperationNotPermitted")
		souktest.WantFault(t, change([]*gen.VOUsageLicense{as(temp, editor)}), "ConcurrentModification")
		testenv.Check(t, change(nil, clerk.Ref()))
		s.wantCalls()

		promoted := s.details("a").UsageLicenses[0]
		promoted.RoleDefinition = editor
		all := []*gen.VOUsageLicense{promoted, as(clerk, reader)}
		s.refuse("createUsers")
		souktest.WantFault(t, change(all, temp.Ref()), "TechnicalServiceOperation", "a", "no capacity")
		s.app.Intercept(nil)
		testenv.Eventually(t, "the calls that succeeded are undone", func() bool { return len(s.deliveries()) == 0 })
		testenv.Equal(t, "the restored role", s.lastCall("updateUsers").Users[0].RoleIdentifier, "READER")
		testenv.Equal(t, "the restored user", userIDs(s.lastCall("createUsers").Users), []string{"temp"})
		s.forget()

		testenv.Check(t, change(all, temp.Ref()))
		testenv.Equal(t, "the changed user", s.lastCall("updateUsers").Users,
			[]*gen.User{{UserID: "harbour", ApplicationUserID: "app-harbour", Email: s.buyer.Email(), Locale: "en", RoleIdentifier: "EDITOR"}})
		testenv.Equal(t, "the revoked user", s.lastCall("deleteUsers").Users[0].ApplicationUserID, "app-temp")
		s.wantCalls("updateUsers", "deleteUsers", "createUsers")
		s.Mail(s.buyer.Email(), "New role")
		s.Mail(clerk.Email(), "Assigned")
		s.Mail(temp.Email(), "Removed")

		mine := testenv.Must(clerk.Subscriptions.GetSubscriptionsForCurrentUser(s.ctx))(t)
		testenv.Equal(t, "the clerk's assignment", fmt.Sprint(mine[0].SubscriptionID, mine[0].License.RoleDefinition.RoleID, mine[0].NumberOfAssignedUsers), "aREADER2")
		testenv.Equal(t, "the administrator's view of it", testenv.Must(s.own.GetSubscriptionsForUser(s.ctx, clerk.Ref()))(t), mine)
		souktest.WantFault(t, testenv.ErrorOf(stranger.Subscriptions.GetSubscriptionsForUser(s.ctx, clerk.Ref())), "OperationNotPermitted")
		for user, want := range map[*souktest.User]bool{clerk: true, temp: false, stranger.User: false} {
			testenv.Equal(t, user.ID+" has subscriptions", testenv.Must(user.Subscriptions.HasCurrentUserSubscriptions(s.ctx))(t), want)
		}
	})
}

func TestTheUserLimitHoldsUnderParallelAssignments(t *testing.T) {
	run(t, "", "", func(t *testing.T, s *scene) {
		s.buyer.Subscribe("a", s.shop.Offer("free", souktest.Free(), s.parameters("NAMED_USER", "2")...))
		var calls sync.WaitGroup
		var assigned atomic.Int32
		for i := range 5 {
			user := s.Colleague(s.buyer.User, fmt.Sprint("clerk", i))
			calls.Go(func() {
				if _, err := s.own.AddRevokeUser(s.ctx, "a", souktest.Licenses(user), nil); err != nil {
					souktest.WantFault(t, err, "ServiceParameter.PLATFORM_PARAMETER.NAMED_USER", "2", "a")
				} else {
					assigned.Add(1)
				}
			})
		}
		calls.Wait()
		testenv.Equal(t, "successes, users and calls", []int{int(assigned.Load()), s.details("a").NumberOfAssignedUsers, len(s.app.Calls("createUsers"))}, []int{2, 2, 2})
	})
}

func TestAnApplicationWithDirectAccessIsToldOfNoUsers(t *testing.T) {
	run(t, "", "", func(t *testing.T, s *scene) {
		s.reimport("desk", `"LOGIN"`, `"DIRECT"`, `<LocalizedDescription locale="en">Shared`, `<AccessInfo locale="en">Call the desk.</AccessInfo><LocalizedDescription locale="en">Shared`)
		free := s.shop.Offer("free", souktest.Free())
		s.forget()
		testenv.Equal(t, "the access information", s.buyer.Subscribe("a", free, s.buyer.User).ServiceAccessInfo, "Call the desk.")
		testenv.Equal(t, "the login URL", s.lastCall("createInstance").Request.LoginURL, "")
		testenv.Contains(t, s.Mail(s.buyer.Email(), "Assigned").Body, "Call the desk.")
		s.ClearMails()
		testenv.Must(s.own.AddRevokeUser(s.ctx, "a", nil, []*gen.VOUser{s.buyer.Ref()}))(t)
		s.wantCalls("saveAttributes", "createInstance")
		testenv.Equal(t, "the mails", s.Mails(""), nil)
	})
}
