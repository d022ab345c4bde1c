package trigger_test

import (
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestANewDefinitionMustFitItsOrganization(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, supplier, broker := t.Context(), w.Supplier("maker"), w.Broker("agent")
		testenv.Equal(t, "a supplier's types", len(testenv.Must(supplier.TriggerDefinitions.GetTriggerTypes(ctx))(t)), 14)
		testenv.Equal(t, "a broker's types", len(testenv.Must(broker.TriggerDefinitions.GetTriggerTypes(ctx))(t)), 7)
		souktest.WantFault(t, broker.TriggerDefinitions.CreateTriggerDefinition(ctx, definition(gen.TriggerTypeActivateService, "", reporting)),
			"Validation.TRIGGER_TYPE_NOT_ALLOWED")

		create := func(d *gen.VOTriggerDefinition) error {
			return supplier.TriggerDefinitions.CreateTriggerDefinition(ctx, d)
		}
		activation := gen.TriggerTypeActivateService
		testenv.Check(t, create(definition(activation, "need not be a URL", suspending)))
		testenv.Check(t, create(definition(activation, "second", reporting)))
		souktest.WantFault(t, create(definition(activation, "", suspending)), "TriggerDefinitionData")
		souktest.WantFault(t, create(definition("", "x", reporting)), "Validation.TRIGGER_TYPE_NOT_ALLOWED")
		souktest.WantInvalid(t, create(definition(activation, " ", reporting)), gen.ReasonEnumRequired, "target")
		souktest.WantInvalid(t, create(definition(activation, strings.Repeat("x", 256), reporting)), gen.ReasonEnumLength, "target")
		souktest.WantInvalid(t, create(&gen.VOTriggerDefinition{Type: activation, Target: "x"}), gen.ReasonEnumRequired, "targetType")
		for _, kind := range []gen.TriggerType{"START_BILLING_RUN", "SUBSCRIPTION_CREATION", "SUBSCRIPTION_MODIFICATION", "SUBSCRIPTION_TERMINATION"} {
			souktest.WantFault(t, create(definition(kind, "x", suspending)), "Validation.TRIGGER_TYPE_SUPPORTS_NO_PROCESS_SUSPENDING")
		}

		clerk := w.Colleague(supplier, "clerk")
		listed := testenv.Must(clerk.Triggers.GetAllDefinitions(ctx))(t)
		testenv.Equal(t, "the number of definitions", len(listed), 2)
		testenv.Equal(t, "the default name", listed[0].Name, "ACTIVATE_SERVICE")
		testenv.Equal(t, "another organization's list", testenv.Must(broker.TriggerDefinitions.GetTriggerDefinitions(ctx))(t), nil)
		souktest.WantMissingRole(t, testenv.ErrorOf(clerk.TriggerDefinitions.GetTriggerDefinitions(ctx)))
	})
}

func TestADefinitionWithActionsCanOnlyBeRenamed(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, in, admin, stranger := t.Context(), newInbox(t, w), w.Supplier("maker"), w.Supplier("rival")
		in.define(admin, reporting, gen.TriggerTypeRegisterOwnUser)
		current := func() *gen.VOTriggerDefinition {
			return testenv.Must(admin.TriggerDefinitions.GetTriggerDefinitions(ctx))(t)[0]
		}
		update := func(change func(*gen.VOTriggerDefinition)) error {
			d := current()
			change(d)
			return admin.TriggerDefinitions.UpdateTriggerDefinition(ctx, d)
		}
		testenv.Check(t, update(func(d *gen.VOTriggerDefinition) { d.SuspendProcess = true }))
		souktest.WantFault(t, update(func(d *gen.VOTriggerDefinition) { d.Version = 0 }), "ConcurrentModification")
		souktest.WantFault(t, update(func(d *gen.VOTriggerDefinition) { d.Key = 5 }), "ObjectNotFound.TRIGGER_DEFINITION", "5")
		souktest.WantFault(t, update(func(d *gen.VOTriggerDefinition) { d.Type = "" }), "Validation")
		souktest.WantInvalid(t, update(func(d *gen.VOTriggerDefinition) { d.Name = "" }), gen.ReasonEnumRequired, "name")
		souktest.WantFault(t, stranger.TriggerDefinitions.UpdateTriggerDefinition(ctx, current()), "OperationNotPermitted")
		souktest.WantFault(t, stranger.TriggerDefinitions.DeleteTriggerDefinition(ctx, current().Key), "OperationNotPermitted")

		key := in.holdUser(admin, "clerk")
		testenv.Check(t, admin.Triggers.RejectAction(ctx, key, nil))
		souktest.WantFault(t, update(func(d *gen.VOTriggerDefinition) { d.Target = "elsewhere" }), "OperationNotPermitted")
		testenv.Check(t, update(func(d *gen.VOTriggerDefinition) { d.Name = "Staff" }))
		testenv.Equal(t, "the name", current().Name, "Staff")
		souktest.WantFault(t, admin.TriggerDefinitions.DeleteTriggerDefinition(ctx, current().Key), "DeletionConstraint.TRIGGER_DEFINITION")

		testenv.Check(t, admin.Triggers.DeleteActions(ctx, []int64{key}))
		testenv.Check(t, admin.TriggerDefinitions.DeleteTriggerDefinition(ctx, current().Key))
		testenv.Equal(t, "the definitions", testenv.Must(admin.Triggers.GetAllDefinitions(ctx))(t), nil)
	})
}
