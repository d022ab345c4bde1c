package identity_test

import (
	"context"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
)

// approver passes on the keys of the actions that it is told of.
type approver struct {
	gen.NotificationService
	actions chan int64
}

func (a approver) OnRegisterUserInOwnOrganization(_ context.Context, action *gen.VOTriggerProcess, _ *gen.VOUserDetails, _ roles, _ string) error {
	a.actions <- action.Key
	return nil
}

func TestATriggerHoldsCreateUserButNotAnImport(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, admin, target := t.Context(), w.Supplier("lantern"), approver{actions: make(chan int64, 8)}
		testenv.Check(t, admin.TriggerDefinitions.CreateTriggerDefinition(ctx, &gen.VOTriggerDefinition{
			Name: "new staff", Type: gen.TriggerTypeRegisterOwnUser, SuspendProcess: true,
			TargetType: gen.TriggerTargetTypeWebService, Target: w.Partner(gen.BindNotificationService(target)),
		}))
		testenv.Equal(t, "the answer", testenv.Must(admin.Identity.CreateUser(ctx, profile("clerk"), roles{auth.Admin}, ""))(t), nil)
		souktest.WantFault(t, testenv.ErrorOf(admin.Identity.CreateUser(ctx, profile("clerk"), nil, "")),
			"OperationPending.REGISTER_USER_IN_OWN_ORGANIZATION", "clerk")
		testenv.Check(t, admin.Identity.ImportUsersInOwnOrganization(ctx, []byte("keeper,keeper@example.com,en,,,,ORGANIZATION_ADMIN"), ""))
		w.Mail(admin.Email(), summary)
		testenv.Equal(t, "the users while the action waits", userIDs(t, admin), []string{"lantern", "keeper"})

		testenv.Eventually(t, "the target has been told", func() bool { return len(target.actions) > 0 })
		testenv.Check(t, admin.Triggers.ApproveAction(ctx, <-target.actions))
		testenv.Equal(t, "the roles", read(t, admin, "clerk").UserRoles, roles{auth.Admin})
		w.Mail("clerk@example.com", "Account created")
	})
}
