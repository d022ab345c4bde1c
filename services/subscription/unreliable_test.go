package subscription_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/souktest"
)

const shortTimeout = 500 * time.Millisecond

// mishap is what an unreliable application does with one call.
type mishap string

const (
	works       mishap = "works"
	refuses     mishap = "refuses"
	faults      mishap = "answers with a fault"
	losesCall   mishap = "hangs up first"
	losesAnswer mishap = "works, then hangs up"
	stalls      mishap = "answers after the time limit"
	reportsNow  mishap = "calls back before it answers"
)

// instance is what an application knows of a subscription.
type instance struct {
	Name, Storage string
	Running       bool
	Users         []string
}

// unreliable is an application that keeps instances and misbehaves to a script.
type unreliable struct {
	provider *gen.SubscriptionServiceClient
	customer string

	mu        sync.Mutex
	script    []mishap
	instances map[string]*instance
	// unreported holds the latest asynchronous request for each instance.
	unreported map[string]souktest.Call
	created    int
	late       int
}

func (u *unreliable) expect(script []mishap) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.script = script
}

func (u *unreliable) next() mishap {
	u.mu.Lock()
	defer u.mu.Unlock()
	if len(u.script) == 0 {
		return works
	}
	next := u.script[0]
	u.script = u.script[1:]
	if next == stalls {
		u.late++
	}
	return next
}

func (u *unreliable) handle(ctx context.Context, call souktest.Call) error {
	switch u.next() {
	case refuses:
		return errors.New("refused")
	case faults:
		return soap.ServerFault("broken")
	case losesCall:
		return hangUp(ctx)
	case losesAnswer:
		u.carryOut(call)
		return hangUp(ctx)
	case stalls:
		u.stall(call)
	case reportsNow:
		u.carryOut(call)
		u.report(ctx, true)
	case works:
		if ctx.Err() == nil {
			u.carryOut(call)
		}
	}
	return nil
}

// stall creates an instance only after Souk has given up, and answers any other call late.
func (u *unreliable) stall(call souktest.Call) {
	createsLate := call.Operation == "createInstance"
	if !createsLate {
		u.carryOut(call)
	}
	time.Sleep(shortTimeout * 3 / 2)
	if createsLate {
		u.carryOut(call)
	}
	u.mu.Lock()
	defer u.mu.Unlock()
	u.late--
}

func (u *unreliable) carryOut(call souktest.Call) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if call.Operation == "asyncCreateInstance" {
		u.created++
		call.InstanceID = fmt.Sprint(u.customer, "-", u.created)
	}
	if call.Request != nil {
		u.instances[call.InstanceID] = &instance{Running: true}
		u.instances[call.InstanceID].take(call)
	}
	if call.Operation == "deleteInstance" {
		maps.DeleteFunc(u.instances, func(id string, i *instance) bool {
			return id == call.InstanceID || call.InstanceID == "" && i.Name == call.SubscriptionID
		})
	}
	i := u.instances[call.InstanceID]
	if i == nil {
		return
	}
	switch call.Operation {
	case "asyncCreateInstance", "asyncModifySubscription", "asyncUpgradeSubscription":
		u.unreported[call.InstanceID] = call
	case "modifySubscription", "upgradeSubscription":
		i.take(call)
	case "activateInstance", "deactivateInstance":
		i.Running = call.Operation == "activateInstance"
	case "createUsers":
		i.Users = slices.Compact(slices.Sorted(slices.Values(append(userIDs(call.Users), i.Users...))))
	case "deleteUsers":
		i.Users = slices.DeleteFunc(slices.Clone(i.Users), func(id string) bool { return slices.Contains(userIDs(call.Users), id) })
	}
}

func (i *instance) take(call souktest.Call) {
	i.Name = call.SubscriptionID
	for _, p := range call.Parameters {
		if p.ParameterID == "STORAGE" {
			i.Storage = p.Value
		}
	}
}

// report completes or aborts every asynchronous request, and says each thing twice.
func (u *unreliable) report(ctx context.Context, success bool) {
	u.mu.Lock()
	defer u.mu.Unlock()
	for id, call := range u.unreported {
		delete(u.unreported, id)
		i := u.instances[id]
		if i == nil {
			continue
		}
		accepted := u.callBack(context.WithoutCancel(ctx), call, success) == nil
		_ = u.callBack(context.WithoutCancel(ctx), call, success) // Whether or not it is refused, it must change nothing.
		if accepted && success {
			i.take(call)
		} else if call.Request != nil && !success {
			delete(u.instances, id)
		}
	}
}

func (u *unreliable) callBack(ctx context.Context, call souktest.Call, success bool) error {
	complete, abort := u.provider.CompleteAsyncSubscription, u.provider.AbortAsyncSubscription
	if strings.Contains(call.Operation, "Modify") {
		complete, abort = u.provider.CompleteAsyncModifySubscription, u.provider.AbortAsyncModifySubscription
	} else if strings.Contains(call.Operation, "Upgrade") {
		complete, abort = u.provider.CompleteAsyncUpgradeSubscription, u.provider.AbortAsyncUpgradeSubscription
	}
	if success {
		return complete(ctx, call.SubscriptionID, u.customer, &gen.VOInstanceInfo{InstanceID: call.InstanceID})
	}
	return abort(ctx, call.SubscriptionID, u.customer, nil)
}

// state returns the instances, and whether all work on them is done.
func (u *unreliable) state() (map[string]instance, bool) {
	u.mu.Lock()
	defer u.mu.Unlock()
	state := map[string]instance{}
	for id, i := range u.instances {
		state[id] = *i
	}
	return state, u.late == 0 && len(u.unreported) == 0
}
