// Package event takes the usage that applications report.
package event

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/validate"
)

// Services returns EventService.
func Services(env *core.Env) []*gen.Service {
	return []*gen.Service{gen.BindEventService(&service{env})}
}

type service struct{ env *core.Env }

func (s *service) RecordEventForSubscription(ctx context.Context, subscriptionKey int64, event *gen.VOGatheredEvent) error {
	return s.record(ctx, event, func(tx *store.Tx) (*store.EventTarget, error) {
		target, err := tx.EventTarget(subscriptionKey)
		if err == nil && target.ProviderKey != auth.From(ctx).Org.Key {
			return nil, fault.New(&gen.OrganizationAuthoritiesException{}, "",
				fmt.Sprintf("subscription %d belongs to the technical service of another provider", subscriptionKey))
		}
		return target, err
	})
}

func (s *service) RecordEventForInstance(ctx context.Context, technicalServiceID, instanceID string, event *gen.VOGatheredEvent) error {
	return s.record(ctx, event, func(tx *store.Tx) (*store.EventTarget, error) {
		technical, err := tx.TechnicalServiceByID(auth.From(ctx).Org.Key, technicalServiceID)
		if err != nil {
			return nil, err
		}
		switch targets, err := tx.EventTargetsOfInstance(technical.Key, instanceID); {
		case err != nil:
			return nil, err
		case len(targets) == 0 || instanceID == "":
			return nil, fault.New(&gen.ObjectNotFoundException{}, "", fmt.Sprintf("no subscription to %q has the instance %q", technicalServiceID, instanceID))
		case len(targets) > 1:
			return nil, fault.System("several subscriptions to %q have the instance %q; record the event by subscription key", technicalServiceID, instanceID)
		default:
			return targets[0], nil
		}
	})
}

func (s *service) record(ctx context.Context, event *gen.VOGatheredEvent, find func(*store.Tx) (*store.EventTarget, error)) error {
	return s.env.DB.WriteInGroup(ctx, func(tx *store.Tx) error {
		target, err := find(tx)
		if err != nil {
			return err
		}
		if err := check(target, event); err != nil {
			return err
		}
		isNew, err := tx.RecordEvent(target, store.Event{
			ID: event.EventID, OccurredAt: store.Instant(event.OccurrenceTime), Multiplier: event.Multiplier, Actor: event.Actor, UniqueID: event.UniqueID,
		})
		if err == nil && !isNew {
			return fault.New(&gen.DuplicateEventException{}, "", fmt.Sprintf("an event with the unique ID %q is already stored", event.UniqueID))
		}
		return err
	})
}

func check(target *store.EventTarget, event *gen.VOGatheredEvent) error {
	if !slices.Contains(target.Declared, store.DeclaredEventID{ID: event.EventID}) {
		return fault.NotFound(gen.ClassEnumEvent, event.EventID)
	}
	return validate.First(
		validate.Length("actor", event.Actor, validate.MaxDescription),
		validate.Length("uniqueId", event.UniqueID, validate.MaxDescription),
		atLeast("occurrenceTime", event.OccurrenceTime, 0),
		atLeast("multiplier", event.Multiplier, 1),
	)
}

func atLeast(member string, value, least int64) error {
	if value >= least {
		return nil
	}
	return fault.Invalid(gen.ReasonEnumValueNotInRange, member, fmt.Sprintf("%d is below the minimum %d", value, least),
		strconv.FormatInt(value, 10), strconv.FormatInt(least, 10), "")
}
