package subscription_test

import (
	"context"
	"fmt"
	"sync"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

// backups is an OperationService whose answer depends on the volume.
type backups struct {
	mu                sync.Mutex
	last, transaction string
}

func (b *backups) ExecuteServiceOperation(_ context.Context, user, instance, transaction, operation string, inputs []*gen.OperationParameter) (*gen.OperationResult, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.last, b.transaction = fmt.Sprintln(user, instance, operation, *inputs[0]), transaction
	if inputs[0].Value == "missing" {
		return &gen.OperationResult{ErrorMessage: "no such volume"}, nil
	}
	return &gen.OperationResult{AsyncExecution: inputs[0].Value == "large"}, nil
}

func (*backups) GetParameterValues(context.Context, string, string, string) ([]*gen.OperationParameter, error) {
	return []*gen.OperationParameter{{Name: "VOLUME", Value: "small"}, {Name: "OTHER", Value: "x"}, {Name: "VOLUME", Value: "large"}}, nil
}

func (b *backups) latest() (call, transaction string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.last, b.transaction
}

func TestAssignedUsersRunOperations(t *testing.T) {
	run(t, "", "", func(t *testing.T, s *scene) {
		partner := new(backups)
		definition := fmt.Sprintf(`<Operation id="BACKUP" actionURL=%q>
			<LocalizedName>Backup</LocalizedName><LocalizedDescription>Copies a volume</LocalizedDescription>
			<OperationParameter id="VOLUME" type="REQUEST_SELECT" mandatory="true"><LocalizedName>Volume</LocalizedName></OperationParameter>
		</Operation>`, s.Partner(gen.BindOperationService(partner)))
		s.shop.Import("other", souktest.TechnicalFile("other", s.app.URL, "", definition))
		foreign := s.shop.Technical.TechnicalServiceOperations[0]
		s.shop.Import("notes", souktest.TechnicalFile("notes", s.app.URL, "", definition))
		clerk := s.Colleague(s.buyer.User, "clerk")
		sub := s.buyer.Subscribe("a", s.shop.Offer("free", souktest.Free()), clerk)
		backup := sub.TechnicalServiceOperations[0]
		execute := func(volume string) error {
			backup.OperationParameters[0].ParameterValue = volume
			return clerk.Subscriptions.ExecuteServiceOperation(s.ctx, sub, backup)
		}
		report := func(by *gen.SubscriptionServiceClient, status gen.OperationStatus) error {
			_, transaction := partner.latest()
			return by.UpdateAsyncOperationProgress(s.ctx, transaction, status, english("copying"))
		}

		choices := testenv.Must(clerk.Subscriptions.GetServiceOperationParameterValues(s.ctx, sub, backup))(t)
		testenv.Equal(t, "the choices", fmt.Sprintln(len(choices), choices[0].ParameterID, choices[0].Values), "1 VOLUME [small large]\n")
		for _, outsider := range []*souktest.User{s.buyer.User, s.shop.Supplier} {
			souktest.WantFault(t, outsider.Subscriptions.ExecuteServiceOperation(s.ctx, sub, backup), "OperationNotPermitted")
			souktest.WantFault(t, testenv.ErrorOf(outsider.Subscriptions.GetServiceOperationParameterValues(s.ctx, sub, backup)), "OperationNotPermitted")
		}
		souktest.WantFault(t, clerk.Subscriptions.ExecuteServiceOperation(s.ctx, sub, foreign), "OperationNotPermitted")
		souktest.WantFault(t, clerk.Subscriptions.ExecuteServiceOperation(s.ctx, sub, &gen.VOTechnicalServiceOperation{Key: 1}), "ObjectNotFound.TECHNICAL_SERVICE_OPERATION")
		souktest.WantFault(t, clerk.Subscriptions.ExecuteServiceOperation(s.ctx, sub, &gen.VOTechnicalServiceOperation{Key: backup.Key}), "ConcurrentModification")
		souktest.WantInvalid(t, execute(""), gen.ReasonEnumRequired, "VOLUME")
		souktest.WantFault(t, execute("missing"), "TechnicalServiceOperation", "a", "no such volume")
		testenv.Check(t, report(s.provider, gen.OperationStatusError))

		testenv.Check(t, execute("small"))
		call, _ := partner.latest()
		testenv.Equal(t, "the call", call, "app-clerk instance-1 BACKUP {VOLUME small}\n")
		souktest.WantFault(t, report(s.provider, gen.OperationStatusRunning), "OperationState")

		testenv.Check(t, execute("large"))
		souktest.WantFault(t, report(s.Supplier("rival").Subscriptions, gen.OperationStatusError), "OperationNotPermitted")
		testenv.Check(t, report(s.provider, gen.OperationStatusError))
		testenv.Check(t, report(s.provider, gen.OperationStatusCompleted))
		souktest.WantFault(t, report(s.provider, gen.OperationStatusRunning), "OperationState")
	})
}
