package catalog

import (
	"fmt"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/offer"
)

// checkReimport refuses the changes that would break what is based on a technical service.
func (c *call) checkReimport(old, t *store.TechnicalService) error {
	if inUse, err := c.tx.TechnicalServiceHasSessions(old.Key); err != nil {
		return err
	} else if inUse {
		return fault.New(&gen.TechnicalServiceActiveException{}, "", fmt.Sprintf("technical service %q cannot change while users are logged in to it", t.ID), t.ID)
	}
	if err := c.checkAgainstSubscriptions(old, t); err != nil {
		return err
	}
	live, err := c.tx.HasLiveServices(old.Key)
	if err != nil || !live {
		return err
	}
	if change := brokenStructure(old, t); change != "" {
		return updateConstraint(t, change, "services are based on it")
	}
	return c.checkParametersInUse(old, t)
}

func (c *call) checkAgainstSubscriptions(old, t *store.TechnicalService) error {
	const because = "it has subscriptions"
	switch most, err := c.tx.MostSubscriptionsPerCustomer(old.Key); {
	case err != nil || most == 0:
		return err
	case t.OnlyOneSubscription && most > 1:
		text := fmt.Sprintf("technical service %q cannot be limited to one subscription per organization: one has %d", t.ID, most)
		return fault.New(&gen.TechnicalServiceMultiSubscriptions{}, "", text, t.ID)
	case t.AllowsOnBehalf != old.AllowsOnBehalf:
		text := fmt.Sprintf("technical service %q cannot change allowingOnBehalfActing while %s", t.ID, because)
		return fault.New(&gen.UnchangeableAllowingOnBehalfActingException{}, "", text, t.ID)
	case t.AccessType != old.AccessType:
		return updateConstraint(t, "change accessType", because)
	case t.Asynchronous != old.Asynchronous:
		return updateConstraint(t, "change provisioningType", because)
	case t.BillingID != old.BillingID:
		return updateConstraint(t, "change billingIdentifier", because)
	}
	return nil
}

// brokenStructure describes the first change that no live service allows, or returns "".
func brokenStructure(old, t *store.TechnicalService) string {
	if t.BillingID != old.BillingID {
		return "change billingIdentifier"
	}
	for _, was := range old.Parameters {
		if d := offer.Parameter(t, was.Key); d == nil {
			return fmt.Sprintf("lose the parameter %q", was.ID)
		} else if d.OneTime != was.OneTime {
			return fmt.Sprintf("change modificationType of the parameter %q", was.ID)
		}
	}
	for _, was := range old.Events {
		if offer.Event(t, was.Key) == nil {
			return fmt.Sprintf("lose the event %q", was.ID)
		}
	}
	for _, was := range old.Roles {
		if offer.Role(t, was.Key) == nil {
			return fmt.Sprintf("lose the role %q", was.ID)
		}
	}
	return ""
}

// checkParametersInUse expects that t has kept every parameter of old.
func (c *call) checkParametersInUse(old, t *store.TechnicalService) error {
	change := func(was store.ParameterDefinition) string {
		return narrowedParameter(&was, offer.Parameter(t, was.Key))
	}
	if !slices.ContainsFunc(old.Parameters, func(was store.ParameterDefinition) bool { return change(was) != "" }) {
		return nil // The usual case, which need not read every service.
	}
	used, err := c.tx.ParametersInUse(old.Key)
	if err != nil {
		return err
	}
	for _, was := range old.Parameters {
		if used.Has(was.Key) && change(was) != "" {
			return updateConstraint(t, fmt.Sprintf("%s of the parameter %q", change(was), was.ID), "a service has that parameter")
		}
	}
	return nil
}

// narrowedParameter describes the first change that could invalidate a value, or returns "".
func narrowedParameter(was, d *store.ParameterDefinition) string {
	if attribute := changedConstraint(was, d); attribute != "" {
		return "change " + attribute
	}
	for _, before := range was.Options {
		option := offer.Option(d, before.Key)
		if option == nil {
			return fmt.Sprintf("lose the option %q", before.ID)
		}
		for locale := range before.Description {
			if _, kept := option.Description[locale]; !kept {
				return fmt.Sprintf("lose the %q text of the option %q", locale, before.ID)
			}
		}
	}
	return ""
}

func updateConstraint(t *store.TechnicalService, change, because string) error {
	f := &gen.UpdateConstraintException{}
	f.ClassEnum = gen.ClassEnumTechnicalService
	return fault.New(f, "", fmt.Sprintf("technical service %q cannot %s while %s", t.ID, change, because), t.ID)
}
