package poolbench

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/vnfplace/vnfplace/coordinator"
	"github.com/vnfplace/vnfplace/internal/store/broker"
	"github.com/vnfplace/vnfplace/internal/store/embedded"
	"github.com/vnfplace/vnfplace/internal/store/queue"
	"github.com/vnfplace/vnfplace/internal/study/topology"
	"github.com/vnfplace/vnfplace/internal/study/workload"
	"github.com/vnfplace/vnfplace/internal/testkit/pooltest"
	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver"
	"github.com/vnfplace/vnfplace/worker"
)

// workerVariable turns the test binary into a worker.
const workerVariable = "POOLBENCH_WORKER"

const seed = 1

type workerOrder struct {
	URL       string
	Namespace messages.Namespace
	TimeLimit time.Duration
}

func TestMain(m *testing.M) {
	order, isWorker := os.LookupEnv(workerVariable)
	if !isWorker {
		os.Exit(m.Run())
	}
	if err := runWorker(order); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// runWorker prints a line once its engine is loaded, starts on reading one, stops
// when its input ends, and prints its peak memory in bytes.
func runWorker(encoded string) error {
	var order workerOrder
	if err := json.Unmarshal([]byte(encoded), &order); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	nc, err := broker.Connect(ctx, broker.Options{URL: order.URL})
	if err != nil {
		return err
	}
	defer nc.Close()
	s, err := solver.New(solver.Config{})
	if err != nil {
		return err
	}
	if err := s.Warm(ctx); err != nil {
		return err
	}
	w, err := worker.New(worker.Config{Conn: nc, Namespace: order.Namespace, Solver: solver.Config{TimeLimit: order.TimeLimit}})
	if err != nil {
		return err
	}
	fmt.Println(0)
	input := bufio.NewReader(os.Stdin)
	if _, err := input.ReadString('\n'); err != nil {
		return err
	}
	go func() {
		_, _ = io.Copy(io.Discard, input)
		cancel()
	}()
	err = w.Run(ctx)
	fmt.Println(peakBytes())
	return err
}

// peakBytes is the most that was resident, or failing that all that Go has mapped.
func peakBytes() (peak uint64) {
	status, _ := os.ReadFile("/proc/self/status")
	if _, line, found := strings.Cut(string(status), "VmHWM:"); found {
		if _, err := fmt.Sscan(line, &peak); err == nil {
			return peak << 10
		}
	}
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return stats.Sys
}

// rig is a server with any number of namespaces.
type rig struct {
	b   *testing.B
	url string
	nc  *nats.Conn
}

func newRig(b *testing.B) rig {
	server, err := embedded.Start(b.Context(), embedded.Options{StoreDir: b.TempDir(), Listen: "127.0.0.1:0"})
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(server.Close)
	nc, err := broker.Connect(b.Context(), broker.Options{URL: server.URL()})
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(nc.Close)
	return rig{b, server.URL(), nc}
}

// pool returns a new namespace with a substrate, and a source of requests for it.
func (r rig) pool(ns messages.Namespace, substrate messages.Substrate, strategy messages.Strategy) (*pooltest.Pool, *workload.Generator) {
	p := pooltest.New(r.b, r.nc, ns, broker.Storage{})
	_, err := p.Ledger.PutSubstrate(r.b.Context(), substrate, &messages.Policy{Strategy: strategy})
	p.Must(err)
	generator, err := workload.NewGenerator(substrate, workload.Profile{PremiumShare: 0.5, MixedSizes: true}, seed)
	p.Must(err)
	return p, generator
}

// furnish gives a network data centres that share a capacity, and links that
// never run short.
func (r rig) furnish(network messages.Substrate, dcs string, capacity int) messages.Substrate {
	ids, err := topology.ChooseDCs(&network, dcs)
	if err != nil {
		r.b.Fatal(err)
	}
	substrate := workload.Substrate(network, ids, capacity, seed)
	for i := range substrate.Links {
		substrate.Links[i].BandwidthMbps = 1e8
	}
	return substrate
}

// roomy is a pool on the Pan-European network, with room for any number of chains.
func (r rig) roomy(ns messages.Namespace) (*pooltest.Pool, *workload.Generator) {
	return r.pool(ns, r.roomySubstrate(), messages.StrategyTwoLevel)
}

func (r rig) roomySubstrate() messages.Substrate {
	network, err := workload.Builtin(topology.Europe, "11", seed)
	if err != nil {
		r.b.Fatal(err)
	}
	return r.furnish(network, "11", 10_000_000)
}

// crew is worker processes with their engines loaded.
type crew struct {
	start func()
	// stop returns the highest peak of memory among them.
	stop func() uint64
}

// crew takes a time limit of 0 as the default.
func (r rig) crew(p *pooltest.Pool, size int, timeLimit time.Duration) crew {
	order, err := json.Marshal(workerOrder{r.url, p.Namespace, timeLimit})
	p.Must(err)
	self, err := os.Executable()
	p.Must(err)
	var commands []*exec.Cmd
	var inputs []io.WriteCloser
	var outputs []io.Reader
	for range size {
		command := exec.CommandContext(r.b.Context(), self)
		command.Env, command.Stderr = append(os.Environ(), workerVariable+"="+string(order)), os.Stderr
		input, err := command.StdinPipe()
		p.Must(err)
		output, err := command.StdoutPipe()
		p.Must(err)
		p.Must(command.Start())
		_, err = fmt.Fscanln(output, new(int))
		p.Must(err)
		commands, inputs, outputs = append(commands, command), append(inputs, input), append(outputs, output)
	}
	return crew{
		start: func() {
			for _, input := range inputs {
				_, err := fmt.Fprintln(input)
				p.Must(err)
			}
		},
		stop: sync.OnceValue(func() (highest uint64) {
			for i, command := range commands {
				var peak uint64
				p.Must(inputs[i].Close())
				_, err := fmt.Fscanln(outputs[i], &peak)
				p.Must(err)
				p.Must(command.Wait())
				highest = max(highest, peak)
			}
			return highest
		}),
	}
}

func encode(p *pooltest.Pool, requests []messages.Request) [][]byte {
	encoded := make([][]byte, len(requests))
	for i, request := range requests {
		var err error
		encoded[i], err = messages.Marshal(messages.EncodingMsgpack, request)
		p.Must(err)
	}
	return encoded
}

// window is the number of requests that a producer keeps in flight.
const window = 256

// store publishes requests as fast as the server takes them.
func store(p *pooltest.Pool, requests [][]byte) error {
	acks := make([]jetstream.PubAckFuture, len(requests))
	for i := range len(requests) + window {
		if i >= window {
			select {
			case <-acks[i-window].Ok():
			case err := <-acks[i-window].Err():
				return err
			}
		}
		if i < len(requests) {
			var err error
			if acks[i], err = p.JS.PublishAsync(p.Namespace.Requests(), requests[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

// enqueue leaves requests waiting in full batches, with no coordinator running.
func enqueue(p *pooltest.Pool, requests []messages.Request, batchSize int) {
	stop := p.Coordinator(coordinator.Config{BatchSize: batchSize, BatchWait: time.Hour})
	defer stop()
	p.Must(store(p, encode(p, requests)))
	p.Backlog("all is batched", func(b queue.Backlog) bool { return b.Unbatched < batchSize })
}

// drain starts a crew on the waiting batches, and returns the time of each
// decision since then. It listens, so as not to load the server with polls.
func drain(p *pooltest.Pool, c crew, count int) []time.Duration {
	decisions, err := p.Conn.SubscribeSync(p.Namespace.Decisions("*"))
	p.Must(err)
	p.Must(p.Conn.Flush())
	start := time.Now()
	c.start()
	times := make([]time.Duration, count)
	for i := range times {
		_, err := decisions.NextMsg(time.Minute)
		p.Must(err)
		times[i] = time.Since(start)
	}
	p.Must(decisions.Unsubscribe())
	return times
}
