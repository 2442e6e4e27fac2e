#include "tests/support/servers.h"

#include <netinet/in.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <fstream>
#include <random>

#include "core/base/file.h"
#include "core/base/pause.h"
#include "core/base/text.h"
#include "core/base/utc.h"

namespace mpsense {
namespace {

/// Debian keeps the servers off a user's path.
constexpr std::string_view find_servers =
    "for programs in /usr/lib/postgresql/*/bin; do PATH=$programs:$PATH; done; PATH=$PATH:/usr/sbin; ";

/// PostgreSQL will not run as root.
std::string as_database_user() {
  return geteuid() == 0 ? "setpriv --reuid nobody --regid nogroup --clear-groups --pdeathsig QUIT " : "";
}

sockaddr_in loopback_port(int port) {
  return {.sin_family = AF_INET, .sin_port = htons(uint16_t(port)), .sin_addr = {htonl(INADDR_LOOPBACK)}};
}

/// Makes the database's files, and returns the command that serves them.
std::string prepare_database(const TempFolder& folder, int port, bool durable) {
  // Making them takes longer than most tests do, so a copy is kept in the build folder.
  const Outcome outcome =
      run_shell(folder, fmt::format(R"({0}set -e
      kept='{2}'/empty-cluster-$(initdb -V | cksum | cut -d' ' -f1)
      chmod 755 . && mkdir -m 700 data
      [[ ! -d $kept ]] || cp -r "$kept"/. data
      ((EUID != 0)) || chown -R nobody: data
      [[ ! -f data/PG_VERSION ]] || exit 0
      {1}initdb -D data -U mpsense -A trust -E UTF8 --no-locale --no-sync --wal-segsize 1
      cp -r data "$kept.$$" && mv -T "$kept.$$" "$kept" || rm -rf "$kept.$$")",
                                    find_servers, as_database_user(), program_folder().parent_path().string()));
  if (outcome.status != 0) throw Error("initdb failed; scripts/test installs PostgreSQL: {}", outcome.err);
  return fmt::format("{}postgres -D data -h 127.0.0.1 -p {} -k '' {}", as_database_user(), port,
                     durable ? "" : "-F -c shared_buffers=16MB -c dynamic_shared_memory_type=mmap");
}

}  // namespace

bool eventually(const std::function<bool()>& condition, double patience_s) {
  for (const double deadline_s = steady_seconds() + patience_s; !condition(); pause_for(0.05)) {
    if (steady_seconds() > deadline_s) return false;
  }
  return true;
}

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  for (size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
  return text;
}

std::string with_clock_from(std::string_view file) {
  return fmt::format(
      "env LD_PRELOAD=$(echo /usr/lib/*/faketime/libfaketimeMT.so.1) FAKETIME_TIMESTAMP_FILE={} "
      "FAKETIME_NO_CACHE=1 "
      "FAKETIME_DONT_FAKE_MONOTONIC=1 NO_FAKE_STAT=1 ",
      file);
}

Daemon::Daemon(const TempFolder& folder, std::string name, std::string command)
    : folder_(folder.path()), name_(std::move(name)), command_(std::move(command)) {
  revive();
}

Daemon::~Daemon() {
  // PostgreSQL takes this as the order to stop at once, and still frees its shared memory.
  if (pid_ > 0) ::kill(pid_, name_ == "postgres" ? SIGQUIT : SIGKILL);
  if (pid_ > 0) waitpid(pid_, nullptr, 0);
}

void Daemon::revive() {
  if (pid_ > 0 && waitpid(pid_, nullptr, WNOHANG) == 0) return;
  const std::string script = fmt::format("{}PATH='{}':$PATH; cd '{}' && exec {} >>{}.log 2>&1 </dev/null",
                                         find_servers, program_folder().string(), folder_, command_, name_);
  pid_ = fork();
  if (pid_ < 0) throw Error("cannot start {}: {}", name_, last_system_error());
  if (pid_ > 0) return;
  prctl(PR_SET_PDEATHSIG, SIGTERM);
  std::signal(SIGINT, SIG_DFL);
  _exit(execl("/bin/bash", "bash", "-c", script.c_str(), nullptr));
}

std::vector<int> Daemon::family() const {
  if (pid_ <= 0) return {};
  std::vector<int> pids{pid_};
  std::ifstream children(fmt::format("/proc/{0}/task/{0}/children", pid_));
  for (int child = 0; children >> child;) pids.push_back(child);
  return pids;
}

void Daemon::kill() {
  if (pid_ <= 0) return;
  // While it is stopped it reaps no child, whose id could then be another's.
  ::kill(pid_, SIGSTOP);
  for (const int pid : family()) {
    if (pid != pid_) ::kill(pid, SIGKILL);
  }
  ::kill(pid_, SIGKILL);
  waitpid(std::exchange(pid_, 0), nullptr, 0);
}

int Daemon::stop() {
  if (pid_ <= 0) return -1;
  int status = 0;
  ::kill(pid_, SIGINT);
  waitpid(std::exchange(pid_, 0), &status, 0);
  return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

std::string Daemon::log() const {
  return read_file(folder_ + name_ + ".log");
}

double Daemon::processor_seconds() const {
  // After the name, these are the times in user and in system mode.
  constexpr size_t user_field = 11;
  double ticks = 0;
  for (const int pid : family()) {
    const std::string line = read_file(fmt::format("/proc/{}/stat", pid));
    const auto fields = split(std::string_view(line).substr(line.rfind(')') + 1), " ");
    if (fields.size() > user_field + 1)
      ticks += std::stod(std::string(fields[user_field])) + std::stod(std::string(fields[user_field + 1]));
  }
  return ticks / double(sysconf(_SC_CLK_TCK));
}

double Daemon::resident_megabytes() const {
  double total = 0;
  double pages = 0;
  std::ifstream(fmt::format("/proc/{}/statm", pid_)) >> total >> pages;
  return pages * getpagesize() / 1e6;
}

int free_port() {
  // These lie below the ports that the system hands out, so no client takes one while its server is dead.
  std::random_device device;
  for (;;) {
    const int port = std::uniform_int_distribution(20000, 32000)(device);
    const Descriptor probe(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
    const sockaddr_in address = loopback_port(port);
    if (bind(probe.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0) return port;
    if (errno != EADDRINUSE) throw Error("cannot find a free port: {}", last_system_error());
  }
}

TestBroker::TestBroker(const TempFolder& folder, const std::string& configuration)
    // Started by root, it would otherwise become a user who cannot read the folder.
    : server(folder, fmt::format("mosquitto-{}", port),
             "mosquitto -c " +
                 folder.write(fmt::format("mosquitto-{}.conf", port),
                              "user root\n" + replaced(configuration, "@PORT@", std::to_string(port)))) {
  if (!eventually([&] { return server.log().find(" running\n") != std::string::npos; }))
    throw Error("mosquitto did not start; scripts/test installs it: {}", server.log());
}

TestDatabase::TestDatabase(bool durable) : server(folder, "postgres", prepare_database(folder, port, durable)) {
  if (!eventually([&] { return server.log().find("ready to accept connections") != std::string::npos; }))
    throw Error("PostgreSQL did not start: {}", server.log());
}

std::string TestDatabase::url(const std::string& database) const {
  return fmt::format("postgresql://mpsense@127.0.0.1:{}/{}", port, database);
}

std::string TestDatabase::ask(const std::string& sql, const std::string& database) const {
  folder.write("ask.sql", "SET search_path = mpsense, public; " + sql);
  return std::string(
      trim(run_shell(folder, fmt::format("{}psql -qAtX {} -f ask.sql", find_servers, url(database))).out));
}

}  // namespace mpsense
