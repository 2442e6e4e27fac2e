#include "core/fleet/mqtt_link.h"

#include "core/base/error.h"

#ifdef MPSENSE_HAS_MOSQUITTO

#include <mosquitto.h>
#include <mqtt_protocol.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <cstdlib>
#include <random>
#include <thread>

#include "core/base/file.h"
#include "core/base/handle.h"
#include "core/base/log.h"
#include "core/base/pause.h"
#include "core/base/text.h"
#include "core/base/utc.h"

namespace mpsense {
namespace {

/// The broker declares a silent client lost after one and a half of these.
constexpr int keepalive_s = 30;
constexpr double longest_handshake_s = 20;
/// The library may ask to write all through a TLS handshake, while it can only read. So the handshake is
/// polled.
constexpr double handshake_poll_s = 0.02;
/// A connection that takes nothing for this long, or that falls this far behind, is given up with all that
/// waits in it, since a hole event that came so late would mislead.
constexpr unsigned longest_stall_ms = 10'000;
constexpr int most_unacknowledged = 10'000;
constexpr double first_retry_s = 0.25;
constexpr double longest_retry_s = 30;
constexpr double seconds_between_link_complaints = 60;
/// Bounds the memory that one call of pump() hands over.
constexpr size_t most_bytes_in_a_pump = 1'000'000;
constexpr int most_packets_in_a_pump = 1000;

std::string broker_password(const BrokerSettings& settings) {
  constexpr size_t longest_password = 65535;
  if (settings.password_file.empty()) {
    const char* const value = std::getenv("MPSENSE_MQTT_PASSWORD");  // NOLINT(concurrency-mt-unsafe)
    return value == nullptr ? "" : value;
  }
  const std::string text = read_text(settings.password_file, longest_password);
  std::string password = text.substr(0, text.find('\n'));
  if (password.empty()) throw Error("{}: its first line must hold the password", settings.password_file);
  return password;
}

void check_tls_settings(const BrokerSettings& settings, bool tls) {
  if (!tls && (!settings.ca_file.empty() || !settings.cert_file.empty() || settings.no_verify))
    throw UsageError("--mqtt-ca, --mqtt-cert and --mqtt-no-verify need a URL that starts with mqtts://");
  if (settings.cert_file.empty() != settings.key_file.empty())
    throw UsageError("give --mqtt-cert and --mqtt-key together");
  constexpr size_t largest_pem_bytes = 4U << 20U;
  for (const std::string& file : {settings.ca_file, settings.cert_file, settings.key_file}) {
    if (file.empty()) continue;
    const std::string text = read_text(file, largest_pem_bytes);
    if (text.find("-----BEGIN ") == std::string::npos) throw Error("{}: is not a PEM file", file);
    if (text.find("ENCRYPTED") != std::string::npos && file == settings.key_file)
      throw Error("{}: has a passphrase; remove it with openssl pkey, and keep the file private", file);
  }
}

const char* text_or_null(const std::string& text) {
  return text.empty() ? nullptr : text.c_str();
}

}  // namespace

/// One attempt at a connection, and what the library's callbacks have said of it.
struct MqttLink::Session {
  Handle<mosquitto, mosquitto_destroy> client;
  /// Until this is set, the thread that dials owns all else here.
  std::atomic<bool> dialled = false;
  int dial_code = MOSQ_ERR_SUCCESS;
  int dial_errno = 0;

  std::optional<double> deadline_s;  ///< For the handshake.
  bool accepted = false;
  int unacknowledged = 0;
  int last_assured_id = 0;
  bool last_assured_accepted = false;
  std::string refusal;
  std::string library_error;
  std::vector<MqttMessage> inbox;
  size_t inbox_bytes = 0;

  Session();
  static Session& of(void* self) { return *static_cast<Session*>(self); }
};

MqttLink::Session::Session() {
  static const int initialised = mosquitto_lib_init();
  // The broker picks the client's id, so that no client can throw off another by naming it.
  client.reset(initialised == MOSQ_ERR_SUCCESS ? mosquitto_new(nullptr, true, this) : nullptr);
  if (!client) throw Error("cannot start libmosquitto: {}", last_system_error());
  mosquitto_int_option(client.get(), MOSQ_OPT_PROTOCOL_VERSION, MQTT_PROTOCOL_V5);
  mosquitto_int_option(client.get(), MOSQ_OPT_TCP_NODELAY, 1);
  mosquitto_log_callback_set(client.get(), [](mosquitto*, void* self, int level, const char* text) {
    if (level == MOSQ_LOG_ERR && of(self).library_error.empty()) of(self).library_error = text;
  });
  mosquitto_connect_callback_set(client.get(), [](mosquitto*, void* self, int reason) {
    of(self).accepted = reason == MQTT_RC_SUCCESS;
    const std::string words =
        fmt::format("the broker refused the connection ({})", mosquitto_reason_string(reason));
    if (reason == MQTT_RC_NOT_AUTHORIZED || reason == MQTT_RC_BAD_USERNAME_OR_PASSWORD) {
      of(self).refusal = words + "; check the user, the password or certificate, and the sensor's name";
    } else if (reason != MQTT_RC_SUCCESS) {
      of(self).library_error = words;
    }
  });
  mosquitto_disconnect_callback_set(client.get(), [](mosquitto*, void* self, int reason) {
    // Lower numbers are the library's own errors.
    if (reason >= MQTT_RC_UNSPECIFIED)
      of(self).library_error = fmt::format("the broker ended it: {}", mosquitto_reason_string(reason));
  });
  mosquitto_publish_v5_callback_set(
      client.get(), [](mosquitto*, void* self, int id, int reason, const mosquitto_property*) {
        Session& session = of(self);
        --session.unacknowledged;
        if (reason >= MQTT_RC_UNSPECIFIED) {
          session.refusal =
              fmt::format("the broker refused a message ({}); a sensor may publish only under its own name",
                          mosquitto_reason_string(reason));
        } else if (id == session.last_assured_id) {
          session.last_assured_accepted = true;
        }
      });
  mosquitto_subscribe_callback_set(
      client.get(), [](mosquitto*, void* self, int, int count, const int* granted) {
        if (count > 0 && *granted >= MQTT_RC_UNSPECIFIED)
          of(self).refusal =
              fmt::format("the broker refused a subscription ({})", mosquitto_reason_string(*granted));
      });
  mosquitto_message_callback_set(client.get(), [](mosquitto*, void* self, const mosquitto_message* message) {
    const auto size = size_t(message->payloadlen);
    MqttMessage& kept = of(self).inbox.emplace_back(
        MqttMessage{message->topic, "", size > largest_message_bytes, message->retain});
    if (size > 0 && !kept.oversized) kept.payload.assign(static_cast<const char*>(message->payload), size);
    of(self).inbox_bytes += kept.payload.size();
  });
}

MqttLink::MqttLink(BrokerSettings settings, std::vector<std::string> subscriptions,
                   std::optional<MqttMessage> will)
    : settings_(std::move(settings)),
      address_(parse_broker_url(settings_.url)),
      password_(broker_password(settings_)),
      subscriptions_(std::move(subscriptions)),
      will_(std::move(will)) {
  check_tls_settings(settings_, address_.tls);
  if (address_.user.empty() && !settings_.password_file.empty())
    throw UsageError("--mqtt-password-file needs a user, as in mqtts://USER@HOST");
  const bool local = address_.host == "localhost" || address_.host == "127.0.0.1" || address_.host == "::1";
  if (!address_.tls && !local && !address_.user.empty() && !password_.empty())
    log_warning("{}: the password crosses the network in the clear; use mqtts://", settings_.url);
  if (settings_.no_verify)
    log_warning("{}: is not verified, so anyone on the way can pose as it", settings_.url);
}

MqttLink::~MqttLink() = default;

void MqttLink::open() {
  session_ = std::make_shared<Session>();
  mosquitto* const client = session_->client.get();
  int code = MOSQ_ERR_SUCCESS;
  const auto step = [&](int result) { code = code == MOSQ_ERR_SUCCESS ? result : code; };
  if (!address_.user.empty())
    step(mosquitto_username_pw_set(client, address_.user.c_str(), text_or_null(password_)));
  if (will_)
    step(mosquitto_will_set(client, will_->topic.c_str(), int(will_->payload.size()), will_->payload.data(), 1,
                            true));
  if (address_.tls) {
    const bool own_authority = !settings_.ca_file.empty();
    // The library wants a file or a folder, even where it is to use the system's.
    step(mosquitto_tls_set(client, text_or_null(settings_.ca_file), own_authority ? nullptr : "/etc/ssl/certs",
                           text_or_null(settings_.cert_file), text_or_null(settings_.key_file),
                           [](char*, int, int, void*) { return 0; }));
    step(mosquitto_int_option(client, MOSQ_OPT_TLS_USE_OS_CERTS, own_authority ? 0 : 1));
    if (settings_.no_verify) step(mosquitto_tls_opts_set(client, 0, nullptr, nullptr));
    step(mosquitto_tls_insecure_set(client, settings_.no_verify));
  }
  // Only the blocking call tries each of a host's addresses, and it can take minutes, which nobody waits for.
  std::thread([session = session_, address = address_, code] {
    session->dial_code =
        code != MOSQ_ERR_SUCCESS
            ? code
            : mosquitto_connect(session->client.get(), address.host.c_str(), address.port, keepalive_s);
    session->dial_errno = errno;
    session->dialled = true;
  }).detach();
}

int MqttLink::exchange(double seconds) {
  mosquitto* const client = session_->client.get();
  if (!session_->accepted) seconds = std::min(seconds, handshake_poll_s);
  for (int packet = 0; packet < most_packets_in_a_pump && session_->inbox_bytes < most_bytes_in_a_pump;
       ++packet) {
    pollfd socket{mosquitto_socket(client),
                  short(POLLIN | (session_->accepted && mosquitto_want_write(client) ? POLLOUT : 0)), 0};
    if (socket.fd < 0) return MOSQ_ERR_CONN_LOST;
    if (poll(&socket, 1, packet == 0 ? int(1000 * seconds) : 0) <= 0) break;
    const int code =
        socket.revents == POLLOUT ? mosquitto_loop_write(client, 1) : mosquitto_loop_read(client, 1);
    if (code != MOSQ_ERR_SUCCESS) return code;
  }
  // What was queued during the TLS handshake is not asked for by mosquitto_want_write().
  const int code = mosquitto_loop_write(client, 1);
  return code != MOSQ_ERR_SUCCESS ? code : mosquitto_loop_misc(client);
}

std::vector<MqttMessage> MqttLink::pump(double seconds) {
  constexpr double dialling_poll_s = 0.01;
  if (!session_ && steady_seconds() >= retry_at_s_) open();
  if (!session_ || !session_->dialled) {
    pause_for(session_ ? std::min(seconds, dialling_poll_s) : seconds);
    return {};
  }
  Session& session = *session_;
  if (!session.deadline_s) session.deadline_s = steady_seconds() + longest_handshake_s;
  errno = session.dial_errno;
  int code = session.dial_code == MOSQ_ERR_SUCCESS ? exchange(seconds) : session.dial_code;
  if (code == MOSQ_ERR_SUCCESS && !session.accepted && steady_seconds() > *session.deadline_s) {
    code = MOSQ_ERR_ERRNO;
    errno = ETIMEDOUT;
  }
  std::vector<MqttMessage> messages = std::exchange(session.inbox, {});
  session.inbox_bytes = 0;
  if (code != MOSQ_ERR_SUCCESS) {
    drop(code);
    return messages;
  }
  if (session.accepted && !std::exchange(connected_, true)) {
    ++connections_;
    retry_delay_s_ = 0;
    setsockopt(mosquitto_socket(session.client.get()), IPPROTO_TCP, TCP_USER_TIMEOUT, &longest_stall_ms,
               sizeof longest_stall_ms);
    for (const std::string& topic : subscriptions_)
      mosquitto_subscribe(session.client.get(), nullptr, topic.c_str(), 0);
    log_info("{}: connected", settings_.url);
  }
  if (std::exchange(session.last_assured_accepted, false)) refusal_.clear();
  if (!session.refusal.empty()) complain(std::exchange(session.refusal, ""), true);
  return messages;
}

void MqttLink::drop(int code) {
  const std::string cause = code == MOSQ_ERR_ERRNO ? last_system_error() : mosquitto_strerror(code);
  const std::string& detail = session_->library_error;
  if (!session_->refusal.empty()) {
    complain(session_->refusal, true);
  } else if (const std::string words = lower(detail);
             !connected_ &&
             (words.find("certificate") != std::string::npos || words.find("alert") != std::string::npos ||
              words.find("verif") != std::string::npos || words.find("key") != std::string::npos)) {
    complain(
        fmt::format("a certificate was refused ({}); check --mqtt-ca, --mqtt-cert and the host's name", detail),
        true);
  } else {
    complain(fmt::format("{} ({})", connected_ ? "the connection broke" : "cannot connect",
                         detail.empty() ? cause : detail),
             false);
  }
  session_.reset();
  connected_ = false;
  retry_delay_s_ = std::clamp(2 * retry_delay_s_, first_retry_s, longest_retry_s);
  // A fleet that lost its broker at one instant must not come back at one instant.
  std::random_device device;
  retry_at_s_ = steady_seconds() + retry_delay_s_ * std::uniform_real_distribution(0.5, 1.0)(device);
}

void MqttLink::complain(const std::string& trouble, bool refused) {
  if (refused) refusal_ = trouble;
  if (std::exchange(trouble_, trouble) == trouble && steady_seconds() < next_complaint_s_) return;
  next_complaint_s_ = steady_seconds() + seconds_between_link_complaints;
  log_line(refused ? LogLevel::error : LogLevel::warning,
           printable(fmt::format("{}: {}", settings_.url, trouble)));
}

void MqttLink::publish(const std::string& topic, std::string_view payload, Care care) {
  if (!connected_) return;
  int id = 0;
  ++session_->unacknowledged;
  const int code = mosquitto_publish(session_->client.get(), &id, topic.c_str(), int(payload.size()),
                                     payload.data(), care == Care::none ? 0 : 1, care == Care::retained);
  if (care != Care::none) session_->last_assured_id = id;
  if (code == MOSQ_ERR_OVERSIZE_PACKET) {
    --session_->unacknowledged;
    complain(fmt::format("the broker takes no message of {} bytes; raise its max_packet_size", payload.size()),
             true);
  } else if (code != MOSQ_ERR_SUCCESS) {
    drop(code);
  } else if (session_->unacknowledged > most_unacknowledged) {
    session_->library_error = "the broker takes messages too slowly";
    drop(MOSQ_ERR_CONN_LOST);
  }
}

void MqttLink::close(double seconds) {
  constexpr double closing_poll_s = 0.02;
  const double deadline_s = steady_seconds() + seconds;
  while (connected_ && session_->unacknowledged > 0 && steady_seconds() < deadline_s) pump(closing_poll_s);
  if (connected_) mosquitto_disconnect(session_->client.get());
  session_.reset();
  connected_ = false;
}

}  // namespace mpsense

#else

namespace mpsense {

MqttLink::MqttLink(BrokerSettings /*settings*/, std::vector<std::string> /*subscriptions*/,
                   std::optional<MqttMessage> /*will*/) {
  throw UsageError("this build has no --mqtt; install libmosquitto-dev, and build again");
}
MqttLink::~MqttLink() = default;
std::vector<MqttMessage> MqttLink::pump(double /*seconds*/) {
  return {};
}
void MqttLink::publish(const std::string& /*topic*/, std::string_view /*payload*/, Care /*care*/) {}
void MqttLink::close(double /*seconds*/) {}

}  // namespace mpsense

#endif
