-- For wrk: sends the NUL-separated requests of a file in turn, and checks every reply.
-- Arguments: the file, the status to expect, and text that the body or the x-consumer-scope header must hold.
-- With a fourth, each request is sent once, and the replies' bodies are written to the file that it names.
-- It prints a line once it has read the requests, and begins when its input ends.
-- luacheck: globals wrk setup init request response done right wrong

local ffi = require("ffi")
ffi.cdef("int getpid(void); int kill(int pid, int signal);")
local SIGINT = 2

local threads, requests = {}, {}
local expected_status, expected_text, replies
-- wrk asks for one request that it does not send, to check its form.
local position = -1

function setup(thread)
  table.insert(threads, thread)
end

function init(arguments)
  local file = assert(io.open(arguments[1], "rb"))
  -- In pieces, because LuaJIT has no room for a gigabyte of JWTs twice over.
  local rest = ""
  for piece in file:lines(2 ^ 20) do
    local text, from = rest .. piece, 1
    local to = text:find("\0", from, true)
    while to do
      table.insert(requests, text:sub(from, to - 1))
      from, to = to + 1, text:find("\0", to + 1, true)
    end
    rest = text:sub(from)
  end
  table.insert(requests, rest)
  requests[0] = requests[1]
  expected_status, expected_text = tonumber(arguments[2]), arguments[3]
  replies = arguments[4] and assert(io.open(arguments[4], "wb"))
  right, wrong = 0, 0
  print("loaded")
  io.flush()
  local _ = io.read("*a")
end

function request()
  position = (position == #requests and not replies) and 1 or position + 1
  return requests[position] or ""
end

local function finish()
  replies:close()
  wrk.thread:stop()
  -- Or wrk would sit out its whole duration.
  ffi.C.kill(ffi.C.getpid(), SIGINT)
end

function response(status, headers, body)
  if status == expected_status and (headers["x-consumer-scope"] or body):find(expected_text, 1, true) then
    right = right + 1
  else
    wrong = wrong + 1
  end
  if replies then
    replies:write(body, "\0")
    if right + wrong == #requests then finish() end
  end
end

function done(summary, latency)
  local errors = summary.errors
  local lost = errors.connect + errors.read + errors.write + errors.timeout
  print(threads[1]:get("right"), threads[1]:get("wrong") + lost, summary.duration,
    latency:percentile(50), latency:percentile(99))
end
