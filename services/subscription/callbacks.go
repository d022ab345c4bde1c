package subscription

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/sequence"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/mails"
	"github.com/souk-project/souk/services/provisioning"
)

// callback runs a provider's report about one of its subscriptions, which it
// may name by an ID that is not yet in effect.
func (s *service) callback(ctx context.Context, id, organizationID string, report func(*subject) error) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		customer, err := tx.OrganizationByID(organizationID)
		if err != nil {
			return err
		}
		found, err := tx.SubscriptionKnownAs(customer.Key, id)
		if err != nil {
			return err
		}
		sub, err := s.load(tx, found)
		if err != nil {
			return err
		}
		if err := sub.checkProvider(); err != nil {
			return err
		}
		return report(sub)
	})
}

func (s *subject) checkProvider() error {
	if s.caller().Org.Key != s.technical.ProviderKey {
		return fault.Denied("only the provider of its technical service may report on this subscription")
	}
	return nil
}

func (s *subject) stateFault(reason gen.SubscriptionStateExceptionReason) error {
	return lifecycle.StateFault(s.Subscription, reason)
}

// checkPending refuses a subscription that no callback can complete.
func (s *subject) checkPending() error {
	if !s.can(lifecycle.Created) || s.Awaiting == store.AwaitingInstance {
		return s.stateFault(gen.SubscriptionStateExceptionReasonOnlyPending)
	}
	return nil
}

func instanceOf(sent *gen.VOInstanceInfo) store.Instance {
	return store.Instance{InstanceID: sent.InstanceID, AccessInfo: sent.AccessInfo, BaseURL: sent.BaseURL, LoginPath: sent.LoginPath}
}

// setInstance takes over instance data. It passes a breach of the rules through asFault.
func (s *subject) setInstance(sent *gen.VOInstanceInfo, asFault func(id string, breach error) error) error {
	instance := instanceOf(sent)
	if err := provisioning.CheckInstance(s.technical, instance); err != nil {
		return asFault(s.ID, err)
	}
	holder, err := provisioning.InstanceHolder(s.tx, s.technical.Key, instance.InstanceID, s.Key)
	if holder != nil {
		problem := fmt.Sprintf("%q belongs to another subscription", instance.InstanceID)
		return asFault(s.ID, fault.Invalid(gen.ReasonEnumDuplicateValue, "instanceId", problem, instance.InstanceID))
	}
	s.Instance = instance
	return err
}

func textsOf(sent []*gen.VOLocalizedText) (texts store.Texts) {
	for _, text := range sent {
		texts.Set(cmp.Or(text.Locale, "en"), text.Text)
	}
	return texts
}

func (s *service) CompleteAsyncSubscription(ctx context.Context, id, organizationID string, instance *gen.VOInstanceInfo) error {
	return s.callback(ctx, id, organizationID, func(sub *subject) error {
		if isRepeat := sub.ActivatedAt != 0 && !sub.Ended() && !sub.can(lifecycle.Created) && sub.Instance == instanceOf(instance); isRepeat {
			return nil
		}
		sub.ActivatedAt = cmp.Or(sub.ActivatedAt, sub.tx.Now())
		return sequence.Run(
			sub.checkPending,
			func() error { return sub.checkNeverUsed(instance.InstanceID) },
			func() error { return sub.setInstance(instance, provisioning.BadInstance) },
			sub.settle,
			sub.permitOnBehalf,
			func() error {
				licenses, err := sub.tx.Licenses(sub.Key)
				if err != nil {
					return err
				}
				return provisioning.QueueCreateUsers(s.env, sub.tx, sub.Subscription, licenses...)
			},
			sub.activate,
		)
	})
}

func (s *subject) checkNeverUsed(instanceID string) error {
	if instanceID == "" {
		return nil
	}
	users, err := s.tx.SubscriptionsOnInstance(s.technical.Key, instanceID)
	for _, other := range users {
		if other.Key != s.Key {
			return fault.System("another subscription to %s has, or had, the instance ID %q", s.technical.ID, instanceID)
		}
	}
	return err
}

func (s *service) AbortAsyncSubscription(ctx context.Context, id, organizationID string, reason []*gen.VOLocalizedText) error {
	return s.callback(ctx, id, organizationID, func(sub *subject) error {
		sub.Progress = textsOf(reason)
		return sequence.Run(
			sub.checkPending,
			sub.settle,
			func() error {
				return sub.mailAbort(organizationID, sub.Progress, func(a abortNotice) mails.Message { return invalidated(a) })
			},
			func() error { return sub.move(lifecycle.CreationAborted) },
			func() error { _, err := sub.endOnBehalf(); return err },
		)
	})
}

func (s *service) UpdateAsyncSubscriptionProgress(ctx context.Context, id, organizationID string, progress []*gen.VOLocalizedText) error {
	return s.callback(ctx, id, organizationID, func(sub *subject) error {
		sub.Progress = textsOf(progress)
		return sequence.Run(sub.checkPending, sub.save)
	})
}

func (s *service) CompleteAsyncModifySubscription(ctx context.Context, id, organizationID string, instance *gen.VOInstanceInfo) error {
	return s.callback(ctx, id, organizationID, func(sub *subject) error {
		switch {
		case !sub.can(lifecycle.Modified):
			return sub.stateFault(gen.SubscriptionStateExceptionReasonOnlyUpd)
		case sub.Change.IsUpgrade():
			return sub.stateFault(gen.SubscriptionStateExceptionReasonNotInUpdating)
		}
		return sequence.Run(
			func() error { return sub.setInstance(instance, provisioning.BadInstance) },
			sub.settle,
			sub.applyModification,
			func() error { return sub.mailAdmins(modified{sub.ID}) },
		)
	})
}

func (s *service) CompleteAsyncUpgradeSubscription(ctx context.Context, id, organizationID string, instance *gen.VOInstanceInfo) error {
	return s.callback(ctx, id, organizationID, func(sub *subject) error {
		switch {
		case !sub.can(lifecycle.ChangeAborted):
			return sub.stateFault(gen.SubscriptionStateExceptionReasonOnlyUpd)
		case sub.Change == nil || !sub.technical.Asynchronous:
			return fault.System("subscription %q has no upgrade pending", sub.ID)
		case !sub.Change.IsUpgrade():
			return sub.stateFault(gen.SubscriptionStateExceptionReasonNotInUpgrading)
		}
		return sequence.Run(func() error { return sub.setInstance(instance, provisioning.BadInstance) }, sub.settle, sub.applyUpgrade)
	})
}

func (s *service) AbortAsyncModifySubscription(ctx context.Context, id, organizationID string, reason []*gen.VOLocalizedText) error {
	return s.callback(ctx, id, organizationID, func(sub *subject) error {
		switch {
		case !sub.can(lifecycle.Modified):
			return lifecycle.BadState(sub.Subscription)
		case sub.Change.IsUpgrade():
			return sub.stateFault(gen.SubscriptionStateExceptionReasonNotInUpdating)
		}
		return sub.abortChange(organizationID, reason)
	})
}

func (s *service) AbortAsyncUpgradeSubscription(ctx context.Context, id, organizationID string, reason []*gen.VOLocalizedText) error {
	return s.callback(ctx, id, organizationID, func(sub *subject) error {
		switch {
		case !sub.can(lifecycle.ChangeAborted):
			return lifecycle.BadState(sub.Subscription)
		case !sub.Change.IsUpgrade() || !sub.technical.Asynchronous:
			return sub.stateFault(gen.SubscriptionStateExceptionReasonNotInUpgrading)
		}
		return sub.abortChange(organizationID, reason)
	})
}

func (s *subject) abortChange(organizationID string, reason []*gen.VOLocalizedText) error {
	return sequence.Run(
		s.settle,
		s.dropChange,
		func() error { return s.move(lifecycle.ChangeAborted) },
		func() error {
			return s.mailAbort(organizationID, textsOf(reason), func(a abortNotice) mails.Message { return changeAborted(a) })
		},
	)
}

func (s *service) UpdateAccessInformation(ctx context.Context, id, organizationID string, instance *gen.VOInstanceInfo) error {
	return s.callback(ctx, id, organizationID, func(sub *subject) error {
		previous := sub.AccessInfo
		if err := sequence.Run(func() error { return sub.setInstance(instance, func(_ string, breach error) error { return breach }) }, sub.save); err != nil {
			return err
		}
		// OSCM mails only the access data of its AWS connector, whose address changes with each restart.
		if sub.AccessInfo == previous || !strings.Contains(sub.AccessInfo, "amazonaws.com") || !strings.Contains(sub.AccessInfo, "Key pair name") {
			return nil
		}
		licenses, err := sub.tx.Licenses(sub.Key)
		if err != nil {
			return err
		}
		return sub.mailAccess(licenses, func(a accessNotice) mails.Message {
			a.AccessInfo = sub.AccessInfo
			return accessChanged(a)
		})
	})
}

func (s *service) UpdateAsyncSubscriptionStatus(ctx context.Context, id, organizationID string, instance *gen.VOInstanceInfo) error {
	return s.callback(ctx, id, organizationID, func(sub *subject) error {
		if !sub.can(lifecycle.InstanceLost) || sub.Awaiting == store.AwaitingInstance {
			return lifecycle.BadState(sub.Subscription)
		}
		message := instanceNotFound{sub.ID, sub.InstanceID}
		if instance != nil {
			message.InstanceID = cmp.Or(instance.InstanceID, sub.InstanceID)
		}
		return sequence.Run(
			sub.settle,
			sub.dropChange,
			func() error { return provisioning.InstanceLost(sub.tx, sub.Subscription) },
			func() error { return sub.move(lifecycle.InstanceLost) },
			func() error { return sub.mailAdmins(message) },
		)
	})
}
