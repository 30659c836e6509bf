// The bridge between agewright and an RTI with the C++ API of IEEE 1516.1-2010 (HLA Evolved).
// It has agewright's licence: MIT or Apache-2.0. Build it against your RTI, and put it on the PATH:
//
//   c++ -std=c++14 -O2 -Wno-deprecated bridge.cpp -o agewright-hla-bridge -I RTI/include -L RTI/lib -Wl,-rpath,RTI/lib
//       -Wl,--no-as-needed -lrti1516e -lfedtime1516e
//
// agewright starts it, and writes one request a line. It calls the RTI's services and reports its callbacks, and knows
// nothing of models or encodings. A line is words between spaces. In a name, %XX is a byte and a lone % is no text.
// A value is `x` and its bytes in hexadecimal. A value or a time that is absent is `-`.
//
//   Request                                          Report, after `@ `
//   join VERSION SETTINGS FEDERATION NAME MODULE...  joined
//   interactions|objects ID out|in CLASS MEMBER...
//   watch NAME                                       present NAME, left NAME
//   tag TEXT                                         (marks what has a time, and drops what comes with that mark)
//   types ID TEXT                                    types ID SENDER TEXT (it goes in the tag of the next that ID sends)
//   constrain, regulate LOOKAHEAD                    constrained TIME, regulating TIME
//   register LABEL, achieve LABEL                    announced LABEL, synchronised LABEL
//   lookahead LOOKAHEAD, advance TIME, next TIME     granted TIME
//   send ID TIME VALUE...                            interaction ID TIME SENDER VALUE...
//   update ID TIME KEY VALUE...                      reflect ID TIME SENDER OBJECT VALUE..., asked KEY
//   delete TIME KEY                                  remove ID TIME SENDER OBJECT
//   poll                                             the callbacks so far, and then: polled
//   resign                                           resigned
//
// After `error REQUEST EXCEPTION TEXT`, or at the end of its input, it resigns and ends.

#include <RTI/RTI1516.h>
#include <RTI/NullFederateAmbassador.h>
#include <RTI/time/HLAfloat64Interval.h>
#include <RTI/time/HLAfloat64Time.h>

#include <atomic>
#include <chrono>
#include <codecvt>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <iostream>
#include <locale>
#include <map>
#include <memory>
#include <sstream>
#include <string>
#include <vector>

using namespace rti1516e;
using std::string;
using std::wstring;
using Words = std::vector<string>;

namespace {

const char VERSION[] = "1";
// In a tag, between the mark of a federate and the data types that it sends.
const string TYPES = " agewright-types ";
const char DIGITS[] = "0123456789abcdef";

// A failure that is ours, and not the RTI's.
struct Refusal {
  string kind, text;
};

// Some RTIs write to standard output too, so a report has a mark and a line of its own.
void report(const string& line) { std::cout << "\n@ " + line + "\n" << std::flush; }

void appendHex(string& text, unsigned char byte) {
  text += DIGITS[byte >> 4];
  text += DIGITS[byte & 15];
}

char byteAt(const string& text, size_t at) {
  auto digit = [](char c) { return c <= '9' ? c - '0' : (c | 32) - 'a' + 10; };
  return char(digit(text.at(at)) * 16 + digit(text.at(at + 1)));
}

string escape(const string& text) {
  string word = text.empty() ? "%" : "";
  for (unsigned char byte : text) {
    if (byte > ' ' && byte < 127 && byte != '%') word += char(byte);
    else appendHex(word += '%', byte);
  }
  return word;
}

using Utf8 = std::wstring_convert<std::codecvt_utf8<wchar_t>>;

string escape(const wstring& text) { return escape(Utf8("?").to_bytes(text)); }

wstring nameOf(const string& word) {
  string text;
  for (size_t at = 0; at < word.size() && word != "%"; ++at) {
    if (word[at] != '%') text += word[at];
    else text += byteAt(word, at + 1), at += 2;
  }
  return Utf8().from_bytes(text);
}

VariableLengthData valueOf(const string& word) {
  string bytes;
  for (size_t at = 1; at < word.size(); at += 2) bytes += byteAt(word, at);
  return VariableLengthData(bytes.data(), bytes.size());
}

string bytesOf(const VariableLengthData& data) {
  return data.size() ? string(static_cast<const char*>(data.data()), data.size()) : string();
}

double numberOf(const string& word) { return std::strtod(word.c_str(), nullptr); }

string timeOf(const LogicalTime& time) {
  char text[32];
  std::snprintf(text, sizeof text, "%.17g", HLAfloat64Time(time).getTime());
  return text;
}

// A time stamp counts only if the RTI has kept the order of the stamps.
string timeOf(const LogicalTime& time, OrderType order) { return order == TIMESTAMP ? timeOf(time) : "-"; }

// When its server closes the connection OpenRTI makes no callback, and goes on as if all others had resigned. It only
// writes a line to standard error, which this passes on and watches for.
class ErrorOutput : public std::streambuf {
 public:
  std::atomic<bool> isServerGone{false};

 private:
  std::atomic<size_t> matched{0};

  int_type overflow(int_type byte) override {
    static const char SIGN[] = "Removing parent connect";
    if (byte == traits_type::eof()) return 0;
    size_t length = byte == SIGN[matched] ? matched + 1 : 0;
    if (SIGN[length] == 0) isServerGone = true, length = 0;
    matched = length;
    return std::fputc(byte, stderr);
  }
};

// Never destroyed, as a thread of the RTI may write to the last.
ErrorOutput& errorOutput = *new ErrorOutput;

// A class, with the parameters or the attributes that are used.
template <class Class, class Member>
struct Link {
  Class handle;
  std::vector<Member> members;

  std::map<Member, VariableLengthData> pack(const Words& words, size_t first) const {
    std::map<Member, VariableLengthData> values;
    for (size_t at = 0; at < members.size(); ++at)
      if (words.at(first + at) != "-") values[members[at]] = valueOf(words[first + at]);
    return values;
  }

  string show(const std::map<Member, VariableLengthData>& values) const {
    string text;
    for (const Member& member : members) {
      auto found = values.find(member);
      text += found == values.end() ? " -" : " x";
      if (found != values.end())
        for (char byte : bytesOf(found->second)) appendHex(text, byte);
    }
    return text;
  }
};

class Bridge : public NullFederateAmbassador {
 public:
  // Says whether more requests may follow.
  bool obey(const Words& words) {
    const string& verb = words.at(0);
    if (verb == "join") join(words);
    else if (!isJoined) throw Refusal{"Request", "the first request must be `join`"};
    else if (verb == "poll") poll();
    else if (verb == "send") send(words);
    else if (verb == "update") update(words);
    else if (verb == "delete") remove(words);
    else if (verb == "advance") rti->timeAdvanceRequest(HLAfloat64Time(numberOf(words.at(1))));
    else if (verb == "next") rti->nextMessageRequest(HLAfloat64Time(numberOf(words.at(1))));
    else if (verb == "lookahead") modifyLookahead(numberOf(words.at(1)));
    else if (verb == "regulate") rti->enableTimeRegulation(HLAfloat64Interval(numberOf(words.at(1))));
    else if (verb == "constrain") rti->enableAsynchronousDelivery(), rti->enableTimeConstrained();
    else if (verb == "interactions") declareInteractions(words);
    else if (verb == "objects") declareObjects(words);
    else if (verb == "watch") watched.insert({nameOf(words.at(1)), false});
    else if (verb == "tag") tag = words.at(1);
    else if (verb == "types") untoldTypes[words.at(1)] = Utf8().to_bytes(nameOf(words.at(2)));
    else if (verb == "register") rti->registerFederationSynchronizationPoint(nameOf(words.at(1)), VariableLengthData());
    else if (verb == "achieve") rti->synchronizationPointAchieved(nameOf(words.at(1)));
    else if (verb != "resign") throw Refusal{"Request", "there is no request `" + verb + "`"};
    return verb != "resign";
  }

  // The last federate to leave ends the federation. Where the RTI is gone there is nothing to leave.
  void resign() {
    if (!rti) return;
    try {
      if (isJoined) rti->resignFederationExecution(CANCEL_THEN_DELETE_THEN_DIVEST);
      if (isJoined) rti->destroyFederationExecution(federation);
    } catch (const Exception&) {
    }
    try {
      rti->disconnect();
    } catch (const Exception&) {
    }
  }

 private:
  // A callback must not call the RTI, so its sender is named afterwards.
  struct Callback {
    string head;
    bool hasSender;
    FederateHandle sender;
    string tail;
  };
  struct RemoteObject {
    string link, name;
  };

  std::unique_ptr<RTIambassador> rti;
  wstring federation, lost;
  bool isJoined = false, isLost = false, isAskedToSave = false, isStaying = false;
  double now = 0;
  string tag;
  std::map<string, string> untoldTypes;
  std::map<string, Link<InteractionClassHandle, ParameterHandle>> interactions;
  std::map<string, Link<ObjectClassHandle, AttributeHandle>> objects;
  std::map<InteractionClassHandle, string> subscribedInteractions;
  std::map<ObjectClassHandle, string> subscribedObjects;
  std::map<string, ObjectInstanceHandle> own;
  std::map<ObjectInstanceHandle, string> keys;
  std::map<ObjectInstanceHandle, RemoteObject> remote;
  std::map<wstring, bool> watched;
  std::map<FederateHandle, string> senders;
  std::vector<Callback> callbacks;

  void join(const Words& words) {
    if (words.at(1) != VERSION) throw Refusal{"Version", string("it speaks version ") + VERSION};
    federation = nameOf(words.at(3));
    std::vector<wstring> modules;
    for (size_t at = 5; at < words.size(); ++at) modules.push_back(nameOf(words[at]));
    rti.reset(RTIambassadorFactory().createRTIambassador().release());
    rti->connect(*this, HLA_EVOKED, nameOf(words.at(2)));
    // The last federate of an earlier run may end the federation between the two calls.
    for (int tries = 3; !isJoined; --tries) {
      try {
        rti->createFederationExecution(federation, modules, L"HLAfloat64Time");
      } catch (const FederationExecutionAlreadyExists&) {
      }
      try {
        rti->joinFederationExecution(nameOf(words.at(4)), L"agewright", federation, modules);
        isJoined = true;
      } catch (const FederationExecutionDoesNotExist&) {
        if (tries == 0) throw;
      }
    }
    wstring time = rti->getTimeFactory()->getName();
    if (time != L"HLAfloat64Time") throw Refusal{"Time", Utf8("?").to_bytes(time)};
    report("joined");
  }

  void declareInteractions(const Words& words) {
    auto& link = interactions[words.at(1)] = {};
    link.handle = rti->getInteractionClassHandle(nameOf(words.at(3)));
    for (size_t at = 4; at < words.size(); ++at)
      link.members.push_back(rti->getParameterHandle(link.handle, nameOf(words[at])));
    if (words[2] == "out") {
      rti->publishInteractionClass(link.handle);
      return rti->changeInteractionOrderType(link.handle, TIMESTAMP);
    }
    subscribedInteractions[link.handle] = words[1];
    rti->subscribeInteractionClass(link.handle);
  }

  void declareObjects(const Words& words) {
    auto& link = objects[words.at(1)];
    link.handle = rti->getObjectClassHandle(nameOf(words.at(3)));
    for (size_t at = 4; at < words.size(); ++at)
      link.members.push_back(rti->getAttributeHandle(link.handle, nameOf(words[at])));
    AttributeHandleSet all(link.members.begin(), link.members.end());
    if (words[2] == "out") return rti->publishObjectClassAttributes(link.handle, all);
    subscribedObjects[link.handle] = words[1];
    rti->subscribeObjectClassAttributes(link.handle, all);
  }

  VariableLengthData tagFor(const string& id) {
    string text = tag;
    if (untoldTypes.count(id)) text += TYPES + untoldTypes[id];
    untoldTypes.erase(id);
    return VariableLengthData(text.data(), text.size());
  }

  void send(const Words& words) {
    const auto& link = interactions.at(words.at(1));
    if (words.at(2) == "-") rti->sendInteraction(link.handle, link.pack(words, 3), VariableLengthData());
    else rti->sendInteraction(link.handle, link.pack(words, 3), tagFor(words[1]), HLAfloat64Time(numberOf(words[2])));
  }

  void update(const Words& words) {
    const auto& link = objects.at(words.at(1));
    const string& key = words.at(3);
    if (!own.count(key)) {
      ObjectInstanceHandle object = rti->registerObjectInstance(link.handle);
      AttributeHandleSet all(link.members.begin(), link.members.end());
      all.insert(rti->getAttributeHandle(link.handle, L"HLAprivilegeToDeleteObject"));
      rti->changeAttributeOrderType(object, all, TIMESTAMP);
      own[key] = object;
      keys[object] = key;
    }
    rti->updateAttributeValues(own[key], link.pack(words, 4), tagFor(words[1]), HLAfloat64Time(numberOf(words[2])));
  }

  void remove(const Words& words) {
    ObjectInstanceHandle object = own.at(words.at(2));
    rti->deleteObjectInstance(object, tagFor(""), HLAfloat64Time(numberOf(words[1])));
    keys.erase(object);
    own.erase(words[2]);
  }

  // Says whether more callbacks are due.
  bool evoke(double seconds) {
    bool hasMore = rti->evokeCallback(seconds);
    if (isLost) throw Refusal{"NotConnected", Utf8("?").to_bytes(lost)};
    if (errorOutput.isServerGone) throw Refusal{"NotConnected", "its server has closed it"};
    return hasMore;
  }

  // OpenRTI fails an assertion if the lookahead changes just after time has advanced. An advance by nothing avoids
  // that, and any RTI grants it at once.
  void modifyLookahead(double lookahead) {
    isStaying = true;
    rti->timeAdvanceRequest(HLAfloat64Time(now));
    while (isStaying) evoke(0.01);
    rti->modifyLookahead(HLAfloat64Interval(lookahead));
  }

  void poll() {
    auto end = std::chrono::steady_clock::now() + std::chrono::milliseconds(50);
    while (callbacks.empty() && std::chrono::steady_clock::now() < end) evoke(0.01);
    // A federate's leaving is reported after all that it has sent, and no later than the grant which it has let go.
    Words left;
    for (size_t known = -1; known != callbacks.size();) {
      known = callbacks.size();
      callRoll(left);
      while (evoke(0)) {}
    }
    for (const Callback& callback : callbacks)
      report(callback.head + (callback.tail.empty() ? "" : " " + senderOf(callback) + callback.tail));
    callbacks.clear();
    for (const string& name : left) report("left " + name);
    if (isAskedToSave) {
      isAskedToSave = false;
      rti->federateSaveBegun();
      rti->federateSaveNotComplete();
    }
    report("polled");
  }

  // Reports the watched federates that have come, and appends those that have gone.
  void callRoll(Words& left) {
    for (auto& federate : watched) {
      bool isPresent = true;
      try {
        senders[rti->getFederateHandle(federate.first)] = escape(federate.first);
      } catch (const NameNotFound&) {
        isPresent = false;
      }
      if (isPresent && !federate.second) report("present " + escape(federate.first));
      if (!isPresent && federate.second) left.push_back(escape(federate.first));
      federate.second = isPresent;
    }
  }

  string senderOf(const Callback& callback) {
    if (!callback.hasSender) return "%";
    if (!senders.count(callback.sender)) {
      try {
        string name = escape(rti->getFederateName(callback.sender));
        senders[callback.sender] = name;
      } catch (const Exception&) {
        return "%";
      }
    }
    return senders[callback.sender];
  }

  void note(const string& line) { callbacks.push_back({line, false, FederateHandle(), ""}); }

  template <class Info>
  void note(const string& kind, const string& id, const string& time, const VariableLengthData& mark, const Info& info,
            const string& tail) {
    const string text = bytesOf(mark);
    const size_t end = text.find(TYPES);
    if (!tag.empty() && text.substr(0, end) == tag) return;
    callbacks.push_back({kind + " " + id + " " + time, info.hasProducingFederate, info.producingFederate, tail + " "});
    if (end == string::npos) return;
    const string types = escape(text.substr(end + TYPES.size()));
    callbacks.push_back({"types " + id, info.hasProducingFederate, info.producingFederate, " " + types});
  }

  using Tag = const VariableLengthData&;
  using Time = const LogicalTime&;
  using Parameters = const ParameterHandleValueMap&;
  using Attributes = const AttributeHandleValueMap&;

  void received(InteractionClassHandle kind, Parameters values, Tag mark, string time, SupplementalReceiveInfo info) {
    auto id = subscribedInteractions.find(kind);
    if (id != subscribedInteractions.end())
      note("interaction", id->second, time, mark, info, interactions[id->second].show(values));
  }

  void reflected(ObjectInstanceHandle object, Attributes values, Tag mark, string time, SupplementalReflectInfo info) {
    auto found = remote.find(object);
    if (found == remote.end()) return;
    const string& id = found->second.link;
    note("reflect", id, time, mark, info, " " + found->second.name + objects[id].show(values));
  }

  void removed(ObjectInstanceHandle object, Tag mark, string time, SupplementalRemoveInfo info) {
    auto found = remote.find(object);
    if (found == remote.end()) return;
    note("remove", found->second.link, time, mark, info, " " + found->second.name);
    remote.erase(found);
  }

  // The callbacks. `throw()` fits the standard's exception specifications, and the headers that have dropped them.
  void connectionLost(const wstring& cause) throw() override { isLost = true, lost = cause; }
  void announceSynchronizationPoint(const wstring& label, Tag) throw() override { note("announced " + escape(label)); }
  void federationSynchronized(const wstring& label, const FederateHandleSet&) throw() override {
    note("synchronised " + escape(label));
  }
  void initiateFederateSave(const wstring&) throw() override { isAskedToSave = true; }
  void initiateFederateSave(const wstring&, Time) throw() override { isAskedToSave = true; }
  void timeConstrainedEnabled(Time time) throw() override { note("constrained " + timeOf(time)); }
  void timeRegulationEnabled(Time time) throw() override { note("regulating " + timeOf(time)); }
  void timeAdvanceGrant(Time time) throw() override {
    if (!isStaying) note("granted " + timeOf(time));
    now = HLAfloat64Time(time).getTime();
    isStaying = false;
  }

  void discoverObjectInstance(ObjectInstanceHandle object, ObjectClassHandle kind, const wstring& name) throw() override {
    auto id = subscribedObjects.find(kind);
    if (id != subscribedObjects.end()) remote[object] = {id->second, escape(name)};
  }
  void discoverObjectInstance(ObjectInstanceHandle object, ObjectClassHandle kind, const wstring& name,
                              FederateHandle) throw() override {
    discoverObjectInstance(object, kind, name);
  }
  void provideAttributeValueUpdate(ObjectInstanceHandle object, const AttributeHandleSet&, Tag) throw() override {
    if (keys.count(object)) note("asked " + keys[object]);
  }

  void receiveInteraction(InteractionClassHandle kind, Parameters values, Tag mark, OrderType, TransportationType,
                          SupplementalReceiveInfo info) throw() override {
    received(kind, values, mark, "-", info);
  }
  void receiveInteraction(InteractionClassHandle kind, Parameters values, Tag mark, OrderType, TransportationType,
                          Time time, OrderType order, SupplementalReceiveInfo info) throw() override {
    received(kind, values, mark, timeOf(time, order), info);
  }
  void receiveInteraction(InteractionClassHandle kind, Parameters values, Tag mark, OrderType, TransportationType,
                          Time time, OrderType order, MessageRetractionHandle, SupplementalReceiveInfo info) throw() override {
    received(kind, values, mark, timeOf(time, order), info);
  }

  void reflectAttributeValues(ObjectInstanceHandle object, Attributes values, Tag mark, OrderType, TransportationType,
                              SupplementalReflectInfo info) throw() override {
    reflected(object, values, mark, "-", info);
  }
  void reflectAttributeValues(ObjectInstanceHandle object, Attributes values, Tag mark, OrderType, TransportationType,
                              Time time, OrderType order, SupplementalReflectInfo info) throw() override {
    reflected(object, values, mark, timeOf(time, order), info);
  }
  void reflectAttributeValues(ObjectInstanceHandle object, Attributes values, Tag mark, OrderType, TransportationType,
                              Time time, OrderType order, MessageRetractionHandle, SupplementalReflectInfo info) throw() override {
    reflected(object, values, mark, timeOf(time, order), info);
  }

  void removeObjectInstance(ObjectInstanceHandle object, Tag mark, OrderType, SupplementalRemoveInfo info) throw() override {
    removed(object, mark, "-", info);
  }
  void removeObjectInstance(ObjectInstanceHandle object, Tag mark, OrderType, Time time, OrderType order,
                            SupplementalRemoveInfo info) throw() override {
    removed(object, mark, timeOf(time, order), info);
  }
  void removeObjectInstance(ObjectInstanceHandle object, Tag mark, OrderType, Time time, OrderType order,
                            MessageRetractionHandle, SupplementalRemoveInfo info) throw() override {
    removed(object, mark, timeOf(time, order), info);
  }
};

// The kind and the text of the exception that is being handled.
string describe() {
#define DESCRIBE(Kind) catch (const Kind& error) { return #Kind " " + escape(error.what()); }
  try {
    throw;
  }
  DESCRIBE(ConnectionFailed)
  DESCRIBE(InvalidLocalSettingsDesignator)
  DESCRIBE(NotConnected)
  DESCRIBE(CouldNotOpenFDD)
  DESCRIBE(ErrorReadingFDD)
  DESCRIBE(InconsistentFDD)
  DESCRIBE(NameNotFound)
  DESCRIBE(FederateNameAlreadyInUse)
  DESCRIBE(Exception)
  catch (const Refusal& refusal) { return refusal.kind + " " + escape(refusal.text); }
  catch (const std::exception& error) { return "Exception " + escape(string(error.what())); }
  catch (...) { return "Exception %"; }
}

}  // namespace

int main(int count, char**) {
  if (count > 1) {
    std::cerr << "This is the HLA bridge of agewright, which starts it for a <Federate>. It takes no arguments.\n";
    return 2;
  }
#ifdef SIGPIPE
  // It must still resign when agewright no longer reads its reports.
  std::signal(SIGPIPE, SIG_IGN);
#endif
  std::ios::sync_with_stdio(false);
  std::cerr.rdbuf(&errorOutput);
  std::cerr.tie(nullptr);
  Bridge bridge;
  bool goesOn = true;
  for (string line; goesOn && std::getline(std::cin, line);) {
    Words words;
    std::istringstream stream(line);
    for (string word; stream >> word;) words.push_back(word);
    try {
      goesOn = words.empty() || bridge.obey(words);
    } catch (...) {
      report("error " + words[0] + " " + describe());
      bridge.resign();
      return 1;
    }
  }
  bridge.resign();
  report("resigned");
}
