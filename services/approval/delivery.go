package approval

import (
	"context"
	"errors"
	"fmt"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/outbound"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/delivery"
)

const (
	// With the default backoff, the attempts span about 43 minutes.
	deliveryAttempts = 10

	// The operations of deliveries, beside those of the recorded notices.
	cancelOperation = "onCancelAction"
	restOperation   = "POST"
)

func noticeOperation(definition *store.TriggerDefinition, notice string) string {
	if definition.TargetType == store.RESTTarget {
		return restOperation
	}
	_, operation := recorded(notice)
	return operation
}

func queue(env *core.Env, tx *store.Tx, definition *store.TriggerDefinition, processKey int64, operation string) error {
	org, err := tx.Organization(definition.OrganizationKey)
	if err != nil {
		return err
	}
	return delivery.Add(env, tx, &store.Delivery{
		Channel: store.NotificationChannel, Lane: processKey, Operation: operation,
		Target: definition.Target, OrganizationID: org.ID, Subject: fmt.Sprint("action ", processKey),
	})
}

// ReportCancellation withdraws the notification of a cancelled process, and
// tells a SOAP target that may have had it.
func ReportCancellation(env *core.Env, tx *store.Tx, process *store.TriggerProcess) error {
	if err := DropDeliveries(env, tx, process.Key); err != nil || !process.Announced {
		return err
	}
	definition, err := tx.TriggerDefinition(process.DefinitionKey)
	if err != nil || definition.TargetType == store.RESTTarget {
		return err
	}
	return queue(env, tx, definition, process.Key, cancelOperation)
}

// DropDeliveries forgets what is owed for a process, except a cancellation that is still being tried.
func DropDeliveries(env *core.Env, tx *store.Tx, processKey int64) error {
	return delivery.Drop(env, tx, processKey, func(d *store.Delivery) bool {
		return d.Operation != cancelOperation || d.State == store.DeliveryFailed
	})
}

// DeliverNotifications registers the background work that calls the triggers' targets.
func DeliverNotifications(env *core.Env) {
	delivery.NewCourier(env, store.NotificationChannel, delivery.Sender{Attempts: deliveryAttempts, Send: notifier{env}.send, Failed: giveUp})
}

type notifier struct{ env *core.Env }

func (n notifier) send(ctx context.Context, d *store.Delivery) error {
	send := n.sendNotice
	if d.Operation == cancelOperation {
		send = n.sendCancellation
	}
	err := send(ctx, d)
	if _, refused := errors.AsType[*outbound.RefusedError](err); refused {
		return delivery.Final(err)
	}
	return err
}

// owesNotice is also true for ERROR, which the operator's retry revives.
func owesNotice(process *store.TriggerProcess) bool {
	return process != nil && (process.Status == gen.TriggerProcessStatusInitial || process.Status == gen.TriggerProcessStatusError)
}

func (n notifier) sendNotice(ctx context.Context, d *store.Delivery) error {
	var content store.TriggerContent
	owed, err := store.View(ctx, n.env.DB, func(tx *store.Tx) (bool, error) {
		process, err := store.Optional(tx.TriggerProcess(d.Lane))
		if !owesNotice(process) {
			return false, err
		}
		content, err = tx.TriggerContent(d.Lane)
		return true, err
	})
	if !owed {
		return err
	}
	notice, err := n.env.Secrets.Open(content.Notice)
	if err != nil {
		return err
	}
	target, err := n.reach(ctx, d)
	if err != nil {
		return err
	}
	// The target may decide before it answers.
	err = n.update(ctx, d.Lane, func(_ *store.Tx, process *store.TriggerProcess) error {
		if owed = owesNotice(process); owed {
			process.Status, process.Reason, process.Announced = gen.TriggerProcessStatusInitial, nil, true
		}
		return nil
	})
	if err != nil || !owed {
		return err
	}
	if err := target.notify(ctx, notice); err != nil {
		return err
	}
	return n.update(ctx, d.Lane, markDelivered)
}

func markDelivered(tx *store.Tx, process *store.TriggerProcess) error {
	definition, err := tx.TriggerDefinition(process.DefinitionKey)
	if err != nil || process.Status != gen.TriggerProcessStatusInitial {
		return err
	}
	process.Status = gen.TriggerProcessStatusNotified
	if definition.Suspends {
		process.Status = gen.TriggerProcessStatusWaitingForApproval
	}
	return nil
}

func (n notifier) sendCancellation(ctx context.Context, d *store.Delivery) error {
	target, err := n.reach(ctx, d)
	if err != nil {
		return err
	}
	notice, err := record(ctx, func(ctx context.Context, t gen.Transport) error {
		return gen.NewNotificationServiceClient(t).OnCancelAction(ctx, d.Lane)
	})
	if err != nil {
		return err
	}
	if err := target.notify(ctx, notice); err != nil {
		return err
	}
	return n.update(ctx, d.Lane, func(_ *store.Tx, process *store.TriggerProcess) error {
		if process.Status == gen.TriggerProcessStatusError {
			process.Status, process.Reason = gen.TriggerProcessStatusCancelled, nil
		}
		return nil
	})
}

// update changes a process, unless it has been deleted.
func (n notifier) update(ctx context.Context, key int64, change func(*store.Tx, *store.TriggerProcess) error) error {
	return n.env.DB.Write(ctx, func(tx *store.Tx) error {
		process, err := store.Optional(tx.TriggerProcess(key))
		if process == nil {
			return err
		}
		if err := change(tx, process); err != nil {
			return err
		}
		return tx.SaveTriggerProcess(process)
	})
}

// giveUp puts a process into ERROR after the last attempt, unless somebody has decided on it.
func giveUp(tx *store.Tx, d *store.Delivery) error {
	process, err := store.Optional(tx.TriggerProcess(d.Lane))
	if process == nil || d.State != store.DeliveryFailed {
		return err
	}
	if running, err := IsRunning(tx, process.Key); running || err != nil || d.Operation != cancelOperation && !owesNotice(process) {
		return err
	}
	process.Status, process.Reason = gen.TriggerProcessStatusError, reason(d.LastError)
	return tx.SaveTriggerProcess(process)
}
