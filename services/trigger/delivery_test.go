package trigger_test

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server"
)

func retryAtOnce(config *server.Config) { config.FirstRetry = time.Microsecond }

func deliveries(t *testing.T, w *souktest.World) []*gen.Delivery {
	t.Helper()
	return testenv.Must(gen.NewDeliveryServiceClient(w.Operator).GetDeliveries(t.Context()))(t)
}

func TestATargetMayDecideFromInsideItsNotification(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		in, admin := newInbox(t, w), w.Supplier("maker")
		in.define(admin, suspending, gen.TriggerTypeRegisterOwnUser)
		decided := make(chan error, 2)
		in.on(func(n notice) error {
			decided <- admin.Triggers.ApproveAction(t.Context(), n.TriggerProcess.Key)
			return errors.New("the answer is lost")
		})
		testenv.Must(createUser(t, admin, "clerk"))(t)
		testenv.Check(t, <-decided)
		testenv.Eventually(t, "nothing is owed", func() bool { return len(deliveries(t, w)) == 0 })
		testenv.Equal(t, "further notifications", len(decided), 0)
		testenv.Equal(t, "the status", actions(t, admin)[0].Status, approved)
		testenv.Equal(t, "the users", userIDs(t, admin), []string{"clerk", "maker"})
	})
}

func TestADeliveryIsRetriedAndThenLeftToTheOperator(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, in, admin := t.Context(), newInbox(t, w), w.Supplier("maker")
		in.define(admin, suspending, gen.TriggerTypeRegisterOwnUser)
		var attempts atomic.Int32
		refuse := func(notice) error {
			attempts.Add(1)
			return &gen.Fault{Code: "Server", Text: "closed today" + strings.Repeat("!", 300)}
		}
		in.on(refuse)
		testenv.Must(createUser(t, admin, "clerk"))(t)
		key := actions(t, admin)[0].Key
		reason := await(t, admin, key, gen.TriggerProcessStatusError).Reason
		testenv.Contains(t, reason, "closed today")
		testenv.Equal(t, "the attempts and the reason's length", []int{int(attempts.Load()), len(reason)}, []int{10, 255})
		souktest.WantFault(t, admin.Triggers.ApproveAction(ctx, key), "TriggerProcessStatus")

		revive := func(operation string) {
			failed := deliveries(t, w)[0]
			testenv.Equal(t, "the failed delivery", []string{failed.Operation, failed.Target}, []string{operation, in.url})
			in.on(nil)
			testenv.Check(t, gen.NewDeliveryServiceClient(w.Operator).RetryDelivery(ctx, failed.Key))
			in.take(operation)
		}
		revive("onRegisterUserInOwnOrganization")
		testenv.Equal(t, "the reason after the retry", await(t, admin, key, waiting).Reason, "")

		in.on(refuse)
		testenv.Check(t, admin.Triggers.CancelActions(ctx, []int64{key}, nil))
		await(t, admin, key, gen.TriggerProcessStatusError)
		revive("onCancelAction")
		await(t, admin, key, cancelled)
	}, retryAtOnce)
}

func TestATargetThatWasNeverReachedHearsOfNoCancellation(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	foreign := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" targetNamespace="urn:other">
			<service><port><address xmlns="http://schemas.xmlsoap.org/wsdl/soap/" location="/"/></port></service></definitions>`)
	}))
	defer foreign.Close()
	ctx, admin := t.Context(), w.Supplier("maker")
	testenv.Check(t, admin.TriggerDefinitions.CreateTriggerDefinition(ctx, definition(gen.TriggerTypeRegisterOwnUser, foreign.URL, suspending)))
	testenv.Must(createUser(t, admin, "clerk"))(t)
	testenv.Eventually(t, "the WSDL is refused", func() bool { return strings.Contains(deliveries(t, w)[0].LastError, "neither the version") })

	key := actions(t, admin)[0].Key
	souktest.WantFault(t, admin.Triggers.ApproveAction(ctx, key), "TriggerProcessStatus")
	testenv.Check(t, admin.Triggers.CancelActions(ctx, []int64{key}, nil))
	testenv.Equal(t, "the deliveries", len(deliveries(t, w)), 0)
}

func TestATargetThatCannotWorkIsGivenUpAtOnce(t *testing.T) {
	t.Parallel()
	w := souktest.New(t, func(config *server.Config) { config.AllowOutbound, config.FirstRetry = nil, time.Hour })
	in, admin := newInbox(t, w), w.Supplier("maker")
	for _, target := range []string{"no URL", in.url} {
		testenv.Check(t, admin.TriggerDefinitions.CreateTriggerDefinition(t.Context(), definition(gen.TriggerTypeRegisterOwnUser, target, reporting)))
	}
	testenv.Must(createUser(t, admin, "clerk"))(t)
	fired := actions(t, admin)
	testenv.Contains(t, await(t, admin, fired[0].Key, gen.TriggerProcessStatusError).Reason, "--allow-outbound")
	testenv.Contains(t, await(t, admin, fired[1].Key, gen.TriggerProcessStatusError).Reason, "not an http or https URL")
	testenv.Check(t, admin.Triggers.DeleteActions(t.Context(), []int64{fired[0].Key, fired[1].Key}))
	testenv.Equal(t, "the deliveries", len(deliveries(t, w)), 0)
	in.wantEmpty()
}
