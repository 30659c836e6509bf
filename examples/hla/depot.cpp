// The federate `depot` for shop.xml, written against the C++ API of IEEE 1516.1-2010 alone. Build it as the bridge.
//
//   depot SETTINGS FOM     FOM is what `agewright fom shop.xml` prints
//
// It answers each order with a delivery, and prints what it gets until time 20.

#include <RTI/RTI1516.h>
#include <RTI/NullFederateAmbassador.h>
#include <RTI/encoding/BasicDataElements.h>
#include <RTI/encoding/HLAfixedArray.h>
#include <RTI/encoding/HLAvariableArray.h>
#include <RTI/time/HLAfloat64Interval.h>
#include <RTI/time/HLAfloat64Time.h>

#include <cstring>
#include <iostream>
#include <vector>

using namespace rti1516e;
using Data = const VariableLengthData&;

struct Order {
  double time, item, weight;
};

struct Depot : NullFederateAmbassador {
  bool isConstrained = false, isRegulating = false, isAnnounced = false, isSynchronised = false, isGranted = false;
  double now = 0;
  ParameterHandle item, amounts;
  std::vector<Order> orders;

  void timeConstrainedEnabled(const LogicalTime&) throw() override { isConstrained = true; }
  void timeRegulationEnabled(const LogicalTime&) throw() override { isRegulating = true; }
  void announceSynchronizationPoint(const std::wstring&, Data) throw() override { isAnnounced = true; }
  void federationSynchronized(const std::wstring&, const FederateHandleSet&) throw() override { isSynchronised = true; }
  void timeAdvanceGrant(const LogicalTime& time) throw() override { isGranted = true, now = HLAfloat64Time(time).getTime(); }

  // An RTI may call either form, with or without a handle for retraction.
  void receiveInteraction(InteractionClassHandle kind, const ParameterHandleValueMap& values, Data tag, OrderType sent,
                          TransportationType way, const LogicalTime& time, OrderType order, MessageRetractionHandle,
                          SupplementalReceiveInfo info) throw() override {
    receiveInteraction(kind, values, tag, sent, way, time, order, info);
  }
  void reflectAttributeValues(ObjectInstanceHandle object, const AttributeHandleValueMap& values, Data tag, OrderType sent,
                              TransportationType way, const LogicalTime& time, OrderType order, MessageRetractionHandle,
                              SupplementalReflectInfo info) throw() override {
    reflectAttributeValues(object, values, tag, sent, way, time, order, info);
  }

  void receiveInteraction(InteractionClassHandle, const ParameterHandleValueMap& values, Data, OrderType, TransportationType,
                          const LogicalTime& time, OrderType, SupplementalReceiveInfo) throw() override {
    HLAinteger64BE number;
    HLAvariableArray list{HLAfloat64BE()};
    number.decode(values.at(item));
    list.decode(values.at(amounts));
    Order order{HLAfloat64Time(time).getTime(), double(number.get()), 0};
    for (size_t at = 0; at < list.size(); ++at) order.weight += static_cast<const HLAfloat64BE&>(list.get(at)).get();
    std::cout << "order " << order.item << " of " << order.weight << " at " << order.time << "\n";
    orders.push_back(order);
  }

  void reflectAttributeValues(ObjectInstanceHandle, const AttributeHandleValueMap& values, Data, OrderType, TransportationType,
                              const LogicalTime& time, OrderType, SupplementalReflectInfo) throw() override {
    HLAinteger64BE ordered;
    ordered.decode(values.begin()->second);
    std::cout << "buyer " << ordered.get() << " at " << HLAfloat64Time(time).getTime() << "\n";
  }
};

void run(const std::wstring& settings, const std::wstring& fom) {
  Depot depot;
  auto rti = RTIambassadorFactory().createRTIambassador();
  auto await = [&](bool& flag) {
    while (!flag) rti->evokeCallback(0.1);
    flag = false;
  };
  rti->connect(depot, HLA_EVOKED, settings);
  try {
    rti->createFederationExecution(L"trade", fom, L"HLAfloat64Time");
  } catch (const FederationExecutionAlreadyExists&) {
  }
  rti->joinFederationExecution(L"depot", L"depot", L"trade");

  auto order = rti->getInteractionClassHandle(L"order"), delivery = rti->getInteractionClassHandle(L"delivery");
  auto buyer = rti->getObjectClassHandle(L"buyer"), truck = rti->getObjectClassHandle(L"truck");
  auto weight = rti->getParameterHandle(delivery, L"weight");
  auto attribute = [&](const wchar_t* name) { return rti->getAttributeHandle(truck, name); };
  auto load = attribute(L"load"), where = attribute(L"where"), state = attribute(L"state");
  depot.item = rti->getParameterHandle(order, L"item");
  depot.amounts = rti->getParameterHandle(order, L"amounts");
  rti->subscribeInteractionClass(order);
  rti->subscribeObjectClassAttributes(buyer, {rti->getAttributeHandle(buyer, L"ordered")});
  rti->publishInteractionClass(delivery);
  rti->publishObjectClassAttributes(truck, {load, where, state});

  rti->enableTimeConstrained();
  await(depot.isConstrained);
  rti->enableTimeRegulation(HLAfloat64Interval(1));
  await(depot.isRegulating);
  await(depot.isAnnounced);
  rti->synchronizationPointAchieved(L"ReadyToRun");
  await(depot.isSynchronised);

  // One truck stands in the yard from time 1 to 5, and the other does the work.
  VariableLengthData tag;
  auto spare = rti->registerObjectInstance(truck), worker = rti->registerObjectInstance(truck);
  rti->updateAttributeValues(spare, {{load, HLAfloat64BE(100).encode()}}, tag, HLAfloat64Time(1));
  rti->deleteObjectInstance(spare, tag, HLAfloat64Time(5));
  while (depot.now < 20) {
    rti->nextMessageRequest(HLAfloat64Time(20));
    await(depot.isGranted);
    for (const Order& one : depot.orders) {
      HLAfixedArray place(HLAfloat64BE(), 2);
      place.set(0, HLAfloat64BE(0.0));
      place.set(1, HLAfloat64BE(one.time));
      AttributeHandleValueMap values{
          {load, HLAfloat64BE(one.item).encode()}, {where, place.encode()}, {state, HLAinteger32BE(1).encode()}};
      rti->updateAttributeValues(worker, values, tag, HLAfloat64Time(one.time + 1));
      rti->sendInteraction(delivery, {{weight, HLAfloat64BE(one.weight).encode()}}, tag, HLAfloat64Time(one.time + 1.25));
    }
    depot.orders.clear();
  }
  // A deletion without a time stamp could overtake the last update.
  rti->deleteObjectInstance(worker, tag, HLAfloat64Time(depot.now + 2));
  rti->resignFederationExecution(CANCEL_THEN_DELETE_THEN_DIVEST);
  try {
    rti->destroyFederationExecution(L"trade");
  } catch (const FederatesCurrentlyJoined&) {
  } catch (const FederationExecutionDoesNotExist&) {
  }
  rti->disconnect();
}

int main(int count, char** arguments) {
  auto argument = [&](int at) { return std::wstring(arguments[at], arguments[at] + std::strlen(arguments[at])); };
  if (count != 3) {
    std::cerr << "usage: depot SETTINGS FOM\n";
    return 2;
  }
  try {
    run(argument(1), argument(2));
  } catch (const Exception& error) {
    std::wcerr << error.what() << L"\n";
    return 1;
  }
}
