package enforce

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/rbac/wire"
)

// waitSeconds is how long a node holds a call that waits for a change. It is
// also how long a silent node or a revoked login can go unnoticed.
var waitSeconds = 5

const (
	// shortestRound keeps a node that does not wait from being flooded.
	shortestRound = 20 * time.Millisecond
	retryPause    = time.Second
	// loginPause is long because each wrong password counts towards a lock.
	loginPause      = 30 * time.Second
	downloadTimeout = time.Minute
)

// state is what the client knows. It is replaced as a whole, so an answer that
// arrives late lands in a cache that nobody reads any more.
type state struct {
	// key tells the application from an earlier one of the same ID.
	key, version int64
	confirmed    time.Time
	// answers are the nodes', all of this version.
	answers *lru[digest, answer]
	// replica is nil if none is kept, and is of an older version while the next one loads.
	replica *replica
	// problem is why the last attempt to confirm the version failed.
	problem error
}

// replica is a copy of one version of the model.
type replica struct {
	model        *rbac.Model
	key, version int64
	confirmed    time.Time
	subjects     *subjects
	// adrift is set if the nodes' versions may no longer be this one's successors.
	adrift bool
}

// within reports whether an instant is at most so long ago. It asks both clocks,
// since the monotonic one stands still while the machine sleeps.
func within(limit time.Duration, instant time.Time) bool {
	elapsed := time.Since(instant)
	return elapsed >= 0 && elapsed <= limit && time.Since(instant.Round(0)) <= limit
}

// waitLimit is how long a call that waits for a change may take.
func (c *Client) waitLimit() time.Duration {
	return time.Duration(waitSeconds)*time.Second + c.config.Timeout
}

// watch follows the model's version until the context ends.
func (c *Client) watch(ctx context.Context) {
	for pause := time.Duration(0); sleep(ctx, pause); {
		started := time.Now()
		current, err := c.await(ctx)
		if errors.Is(err, ErrRefused) {
			c.refuse(err)
		} else if err = c.refresh(ctx, current); err != nil && ctx.Err() == nil {
			c.note(err)
		}
		pause = shortestRound - time.Since(started)
		if err != nil {
			pause = retryPause/2 + rand.N(retryPause/2) //nolint:gosec // It only spreads the clients out.
		}
		if isWrongPassword(c.state.Load().problem) {
			pause = loginPause
		}
	}
}

func sleep(ctx context.Context, pause time.Duration) bool {
	select {
	case <-ctx.Done():
	case <-time.After(pause):
	}
	return ctx.Err() == nil
}

// await waits on the preferred node for a change. It returns nil if there is
// reason to ask all nodes at once instead.
func (c *Client) await(ctx context.Context) (current *gen.EntitlementState, err error) {
	s := c.state.Load()
	// After a long download, the confirmation would run out during the wait.
	if s.problem != nil || !within(c.config.Timeout/2, s.confirmed) {
		return nil, nil
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go func() {
		select {
		case <-c.doubt:
			cancel()
		case <-ctx.Done():
		}
	}()
	err = c.nodes.tryOne(ctx, c.nodes.preferred.Load(), c.waitLimit(), func(ctx context.Context, n *node) (err error) {
		current, err = c.stateAt(ctx, n, &s.version)
		return err
	})
	if problem := c.state.Load().problem; problem != nil {
		return nil, problem // A decision was refused meanwhile, with a later login than this call's.
	}
	return current, err
}

var errEmptyAnswer = errors.New("the answer is empty")

// present turns an answer without content into an error.
func present[T any](answer *T, err error) (*T, error) {
	if answer == nil && err == nil {
		err = errEmptyAnswer
	}
	return answer, err
}

func (c *Client) stateAt(ctx context.Context, n *node, known *int64) (*gen.EntitlementState, error) {
	return present(n.GetEntitlementState(ctx, c.config.Application, known, new(waitSeconds)))
}

// refresh takes on the current version, which it asks for if it is nil.
func (c *Client) refresh(ctx context.Context, current *gen.EntitlementState) error {
	old := c.state.Load()
	if current == nil {
		if _, err := c.nodes.try(ctx, c.config.Timeout, func(ctx context.Context, n *node) (err error) {
			current, err = c.stateAt(ctx, n, nil)
			return err
		}); err != nil {
			return err
		}
	}
	next := &state{key: current.ApplicationKey, version: current.Version, confirmed: time.Now(), answers: old.answers, replica: old.replica}
	// During an outage a backup may have been restored, so that a number now stands for another model.
	continues := old.problem == nil && old.key == next.key && old.version <= next.version
	if !continues || old.version != next.version {
		next.answers = newLRU[digest, answer](c.config.CacheSize)
	}
	if !continues && old.replica != nil {
		outdated := *old.replica
		outdated.adrift = true
		if next.replica = &outdated; outdated.key != next.key {
			next.replica = nil
			defer signal(c.unsaved)
		}
	}
	if next.hasCurrentReplica() {
		confirmed := *next.replica
		confirmed.confirmed = next.confirmed
		next.replica = &confirmed
	}
	// The version is published before the model loads, so that the nodes decide meanwhile.
	if !c.state.CompareAndSwap(old, next) {
		return nil
	}
	if old.problem != nil {
		c.log.InfoContext(ctx, "Souk answers again", "version", next.version)
	}
	if next.hasCurrentReplica() || !c.keepsReplica() {
		return nil
	}
	return c.catchUp(ctx, next)
}

func (c *Client) keepsReplica() bool { return c.config.InProcess || c.config.MaxAge > 0 }

func (s *state) hasCurrentReplica() bool {
	return s.replica != nil && !s.replica.adrift && s.replica.version == s.version
}

// catchUp brings the replica to the state's version.
func (c *Client) catchUp(ctx context.Context, s *state) error {
	from := replica{model: rbac.Empty(), subjects: c.newSubjects()}
	if s.replica != nil {
		if from.subjects = s.replica.subjects; !s.replica.adrift {
			from = *s.replica
		}
	}
	var difference *gen.EntitlementDifference
	_, err := c.nodes.try(ctx, max(downloadTimeout, c.config.Timeout), func(ctx context.Context, n *node) (err error) {
		// A node that hangs is found out by a short call, before it is given the time for a large model.
		probe, cancel := context.WithTimeout(ctx, c.config.Timeout)
		defer cancel()
		if current, err := c.stateAt(probe, n, nil); err != nil {
			return err
		} else if current.ApplicationKey != s.key || current.Version < s.version {
			return errors.New("it has another model than the node that was asked before")
		}
		difference, err = present(n.models.GetEntitlementDifference(ctx, c.config.Application, from.version, &s.version))
		return err
	})
	if err != nil {
		return err
	} else if difference.ApplicationKey != s.key {
		return errors.New("enforce: the application was replaced while its model was loading")
	}
	model, err := from.model.Apply(wire.Change(difference))
	if err != nil {
		return fmt.Errorf("enforce: version %d of the model does not load in this process: %w", s.version, err)
	}
	next := *s
	next.replica = &replica{model: model, key: s.key, version: s.version, confirmed: s.confirmed, subjects: from.subjects}
	c.state.CompareAndSwap(s, &next)
	signal(c.unsaved)
	return nil
}

// note records why a refresh failed.
func (c *Client) note(err error) {
	old := c.state.Load()
	switch {
	case errors.Is(err, ErrRefused):
		c.refuse(err)
	case !errors.Is(err, ErrUnavailable):
		c.log.Error("the model cannot be copied, so the nodes decide", "error", err)
	case !errors.Is(old.problem, ErrRefused): // A refusal holds until a node takes it back.
		next := *old
		if next.problem = err; c.state.CompareAndSwap(old, &next) && old.problem == nil {
			c.log.Warn("no node of Souk answers", "error", err)
			signal(c.unsaved)
		}
	}
}

// refuse forgets all that Souk has told this client.
func (c *Client) refuse(err error) {
	for {
		old := c.state.Load()
		if errors.Is(old.problem, ErrClosed) {
			return
		}
		if c.state.CompareAndSwap(old, &state{problem: err}) {
			if !errors.Is(old.problem, ErrRefused) {
				c.log.Error("Souk refuses this client", "error", err)
			}
			signal(c.unsaved)
			return
		}
	}
}
